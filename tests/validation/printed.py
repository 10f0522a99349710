"""Compares the validation page as it stands with fresh figures."""

import re
from decimal import Decimal

from tests.validation.page import prose, table

_NUMBER = re.compile(r"(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)")
_ROUNDING_FACTOR = 5
# Below this, a rounding error may as well be zero.
_ROUNDING_FLOOR = 1e-15
# The significant digits of the columns that are computed. `Note` is taken as it is written.
_DIGITS = {"Ours": 6, "Outside": 6, "Difference": 2, "Our error": 3, "Limit": 2, "Note": 0}


def printed_table(text, group):
    """The lines of the table under a group's prose, or nothing if the page lacks that prose."""
    found = re.search(re.escape(prose(group)) + r"\n\n((?:\|.*\n)+)", text)
    return found[1] if found else ""


def _last_digit(number, digits):
    """The worth of the last digit, also where trailing zeros were not printed."""
    written = number.as_tuple().exponent
    return Decimal(10) ** min(written, number.adjusted() + 1 - digits if digits else written)


def _same_number(printed, fresh, digits, rounding):
    old, new = (Decimal(text.replace(",", "")) for text in (printed, fresh))
    if rounding:
        low, high = sorted(max(float(each), _ROUNDING_FLOOR) for each in (old, new))
        return high <= _ROUNDING_FACTOR * low
    # A whole number that has no stated precision is a count.
    if not digits and new.as_tuple().exponent == 0:
        return old == new
    return abs(old - new) <= _last_digit(new, digits)


def _same_cell(printed, fresh, column, figure):
    """The same words, and numbers that differ by at most one in their last digit."""
    if column not in _DIGITS:
        return printed == fresh
    old, new = _NUMBER.split(printed), _NUMBER.split(fresh)
    rounding = figure.rounding and column == "Difference"
    return old[::2] == new[::2] and all(
        _same_number(a, b, _DIGITS[column], rounding)
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def stale_cells(lines, figures):
    """What differs between a printed table and fresh figures, in words."""
    printed = [[cell.strip() for cell in line[1:-1].split("|")] for line in lines.splitlines()]
    heading, *rows = table(figures)
    if printed[:1] != [heading] or [len(row) for row in printed[2:]] != list(map(len, rows)):
        return ["the table has other rows or columns"]
    return [
        f"{figure.name}: {column or 'the name'} is {old} on the page, and {new} now"
        for figure, old_row, new_row in zip(figures, printed[2:], rows, strict=True)
        for column, old, new in zip(heading, old_row, new_row, strict=True)
        if not _same_cell(old, new, column, figure)
    ]
