"""How `make docs` builds these pages into a site, with Sphinx.

The pages are plain Markdown, so that they read well in the repository too. What only the site
needs is added here, as each page is read.
"""

import re
import sys
from importlib.metadata import version as installed_version
from pathlib import Path

_DOCS = Path(__file__).parent
sys.path.insert(0, str(_DOCS / "site"))

project = "orbit-hil"
release = installed_version(project)
extensions = ["myst_parser", "public_api"]
myst_heading_anchors = 4
highlight_language = "text"

html_theme = "furo"
html_show_copyright = False
html_copy_source = False

default_role = "code"  # Docstrings mark code with single backticks.
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
python_use_unqualified_type_names = True
python_maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"


def _with_contents(text):
    """Each section of the index becomes a section of the site's menu.

    Sphinx warns of a page that is in no menu, so none can be left out of the index.
    """
    for section in text.split("\n## ")[1:]:
        title = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"^\| \[[^]]+\]\(([^)]+)\.md\)", section, re.MULTILINE))
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {title}\n\n{pages}\n```\n"
    return text


def _without_folder_links(text, page):
    """The site has no page for a folder of examples, so it names the folder instead."""

    def unlink(link):
        target = ((_DOCS / page).parent / link[2]).resolve()
        if not target.is_dir():
            return link[0]
        path = target.relative_to(_DOCS.resolve().parent).as_posix()
        return f"`{path}`" if link[1].strip("`") in path else f"{link[1]} (`{path}`)"

    return re.sub(r"\[([^]]+)\]\(([^)#:]+)\)", unlink, text)


def _prepare(app, page, source):
    source[0] = _without_folder_links(source[0], page)
    if page == "index":
        source[0] = _with_contents(source[0])


def setup(app):
    app.connect("source-read", _prepare)
