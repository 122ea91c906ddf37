"""The manual's pages, as a Markdown parser reads them."""

import re
from dataclasses import dataclass

from markdown_it import MarkdownIt

from tests.fixtures.processes import ROOT

PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]


@dataclass
class Block:
    line: int
    language: str
    code: str


def _tokens(path):
    return MarkdownIt().enable("table").parse(path.read_text("utf-8"))


def blocks(path):
    return [Block(each.map[0] + 1, each.info, each.content) for each in _tokens(path) if each.type == "fence"]


def links(path):
    """Where each link and picture points."""
    spans = [span for token in _tokens(path) for span in token.children or ()]
    return [span.attrs[name] for span in spans for name in ("href", "src") if name in span.attrs]


def anchors(path):
    """The headings, as GitHub names them in a link."""
    tokens = _tokens(path)
    headings = [tokens[n + 1].content for n, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
