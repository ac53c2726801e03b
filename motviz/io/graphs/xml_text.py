"""XML, read as a stream and with entities refused."""

import io
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from motviz.core import InputError
from motviz.io.source import require_shallow

_NUMBERS = {"int": int, "integer": int, "long": int, "float": float, "double": float}


def elements(text: str) -> Iterator[tuple[bool, Element, list[Element]]]:
    """Each element as it starts (True) and as it ends (False), with the elements around it.

    Tags lose their namespace.
    """
    # The text is decoded already, so its declaration no longer applies.
    body = re.sub(r"\A\s*<\?xml[^>]*\?>", "", text)
    around: list[Element] = []
    try:
        for event, element in iterparse(io.StringIO(body), ("start", "end")):
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                yield True, element, around
                around.append(element)
                require_shallow(len(around))
            else:
                yield False, around.pop(), around
    except DefusedXmlException:
        raise InputError("The file declares XML entities, which are never expanded.") from None
    except ParseError as error:
        raise InputError(f"The file is not valid XML: {error}.") from None


def required(element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise InputError(f"A <{element.tag}> of the file has no {name}.")
    return value


def typed(text: str, kind: str) -> Any:
    """A number, if the file declares one and holds one."""
    try:
        return _NUMBERS.get(kind, str)(text)
    except ValueError:
        return text
