"""Reading the manual's pages."""

import re

from tests.support import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]}


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page):
    """The language, the mark after it, and the body of each marked code block."""
    return re.findall(r"^```(\w+) (\S+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)
