"""Make a site of pages that hold no Sphinx markup, so that they read well as plain Markdown."""

import re
from typing import Any

from docutils import nodes
from generated import SECTIONS
from latex2mathml.converter import convert


def setup(app: Any) -> dict[str, bool]:
    # MathML needs no script, so formulas work offline.
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("source-read", complete)
    return {"parallel_read_safe": True}


def write_formula(writer: Any, node: nodes.Element) -> None:
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def complete(app: Any, name: str, source: list[str]) -> None:
    if name == "index":
        source[0] += navigation(source[0])
    source[0] = re.sub(r"<!-- generated: (\w+) -->", lambda m: SECTIONS[m[1]](), source[0])


def navigation(index: str) -> str:
    """A part for each heading of the index, with the pages that its table's rows begin with."""
    trees = []
    for part in index.split("\n## ")[1:]:
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\.md\)", part, re.MULTILINE)
        entries = "\n".join(f"{title} <{page}>" for title, page in pages)
        caption = part.partition("\n")[0]
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n")
    return "".join(trees)
