"""What the formats with one record a line share."""

import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from motviz.core import InputError
from motviz.core.limits import require_at_most
from motviz.io.graphs.raw import MAX_ITEMS

_WORD = re.compile(r'"([^"]*)"|(\S+)')


class Line(NamedTuple):
    number: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(f"Line {self.number} {cause}: {' '.join(self.words[:20])[:60]!r}.")

    def first(self, count: int, meaning: str) -> list[str]:
        """The first `count` words, which must be there to give `meaning`."""
        if len(self.words) < count:
            raise self.error(f"should give {meaning}")
        return self.words[:count]


def lines(text: str, ignored: str) -> Iterator[Line]:
    """The lines that have words, once whatever matches `ignored` is blanked. Quotes join words."""
    blanked = re.compile(ignored)
    for number, line in enumerate(io.StringIO(text, newline=None), start=1):
        found = islice(_WORD.finditer(blanked.sub(" ", line)), MAX_ITEMS + 1)
        if words := [word[2] or word[1] for word in found]:
            require_at_most(len(words), MAX_ITEMS, f"Line {number}", "words")
            yield Line(number, words)


def whole(word: str) -> int | None:
    """The count or index that `word` is, or None."""
    return int(word) if word.isdecimal() and len(word) < 19 else None
