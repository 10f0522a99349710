"""Fills the API page from each module's `__all__` and docstrings."""

import importlib
import inspect
import re
from contextlib import suppress
from typing import get_type_hints

from sphinx.util.typing import stringify_annotation

_SECTION = re.compile(r"^## `([\w.]+)`\n.*?(?=^## |\Z)", re.MULTILINE | re.DOTALL)
# What Python makes of these aliases is too long to read.
_ALIASES = {
    "ArrayLike": re.compile(r"[~\w.]*_Buffer \|.*?_NestedSequence\[complex \| bytes \| str\]"),
    "~numpy.ndarray": re.compile(r"~numpy\.ndarray\[tuple\[.*?\], ~numpy\.dtype\[.*?\]\]"),
}


def _bare_types(annotations):
    """The same without what `Annotated` adds, which is for the checks and not for a reader."""

    def holder():
        pass

    holder.__annotations__ = annotations
    return get_type_hints(holder)


def _simplify_types(cls):
    for owner in (*cls.__mro__, cls.__init__):
        annotations = getattr(owner, "__annotations__", {})
        for name, annotation in annotations.items():
            with suppress(NameError):  # A type that is named in quotes.
                annotations.update(_bare_types({name: annotation}))


def _constant(name, value):
    """Autodoc leaves out a constant or a type alias that a module only imports."""
    if isinstance(value, int | float | str):
        return f".. py:data:: {name}\n   :value: {value!r}"
    meaning = stringify_annotation(_bare_types({name: value})[name], "smart")
    return f".. py:type:: {name}\n   :canonical: {meaning}"


def _with_names(section):
    module = importlib.import_module(section[1])
    directives = [f".. automodule:: {section[1]}\n   :members:\n   :undoc-members:"]
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isclass(value):
            _simplify_types(value)
        elif not inspect.isfunction(value):
            directives.append(_constant(name, value))
    return section[0] + "\n```{eval-rst}\n" + "\n\n".join(directives) + "\n```\n\n"


def _fill_page(app, page, source):
    if page == "reference/api":
        source[0] = _SECTION.sub(_with_names, source[0])


def _shorten_aliases(app, kind, name, member, options, signature, returned):
    for alias, expansion in _ALIASES.items():
        signature, returned = (
            each and expansion.sub(alias, each) for each in (signature, returned)
        )
    return signature, returned


def _skip_pydantics_members(app, kind, name, member, skip, options):
    return True if name.startswith("model_") else None


def _drop_idle_docstrings(app, kind, name, member, options, lines):
    """The page introduces each module, and Python's text for a tuple's field says nothing."""
    if kind == "module" or (lines and lines[0].startswith("Alias for field number")):
        lines.clear()


def setup(app):
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("source-read", _fill_page)
    app.connect("autodoc-process-signature", _shorten_aliases)
    app.connect("autodoc-skip-member", _skip_pydantics_members)
    app.connect("autodoc-process-docstring", _drop_idle_docstrings)
