import pytest

from tests.validation.figure import Figure
from tests.validation.page import PAGE, SECTIONS, page
from tests.validation.printed import printed_table, stale_cells

GROUPS = [group for section in SECTIONS for group in section.GROUPS]
ADVICE = "if the change is meant, run `make validation`"


@pytest.mark.parametrize("group", GROUPS, ids=lambda group: group.__name__)
def test_each_figure_is_within_its_limit_and_on_the_page(group):
    figures = list(group())
    assert figures
    assert [each for each in figures if not abs(each.ours - each.expected) <= each.limit] == []
    printed = printed_table(PAGE.read_text(encoding="utf-8"), group)
    assert stale_cells(printed, figures) == [], ADVICE


def test_the_page_says_nothing_beside_its_groups():
    text = PAGE.read_text(encoding="utf-8")
    assert text == page(lambda group: printed_table(text, group)), ADVICE


@pytest.mark.parametrize(
    ("printed", "rounding", "stale"),
    [
        ("1.3e-14", False, False),
        ("1.4e-14", False, False),
        ("1.5e-14", False, True),
        ("4e-14", True, False),
        ("1.3e-13", True, True),
        ("0", True, True),
        ("42", True, True),
        ("tiny", True, True),
    ],
)
def test_a_changed_difference_is_noticed(printed, rounding, stale):
    lines = f"|  | Difference | Limit |\n| --- | --- | --- |\n| g | {printed} | 1e-12 |\n"
    assert bool(stale_cells(lines, [Figure("g", 1.3e-14, 0, 1e-12, rounding=rounding)])) == stale


@pytest.mark.parametrize(
    ("old", "new", "stale"),
    [
        ("| 81 |", "| 81.0001 |", False),
        ("| 81 |", "| 82 |", True),
        ("| 81 |", "| -81 |", True),
        ("| 80.5 |", "| 80.6 |", True),
        ("| 81.02 |", "| 81 |", True),
        ("±0.1", "±0.2", True),
        ("7 inside", "8 inside", True),
        ("5.1 m", "5.2 m", False),
        ("5.1 m", "5.4 m", True),
        ("| Ours | Outside |", "| Outside | Ours |", True),
        ("5.1 m |\n", "5.1 m |\n| b | 1 | 1 | 1 | ±1 |  |\n", True),
    ],
)
def test_a_changed_value_is_noticed(old, new, stale):
    figures = [Figure("a", 81.0, 81.02, 0.1, 80.5, "7 inside, 5.1 m")]
    lines = (
        "|  | Published | Ours | Outside | Limit | Note |\n| --- |\n"
        "| a | 80.5 | 81 | 81.02 | ±0.1 | 7 inside, 5.1 m |\n"
    )
    assert stale_cells(lines, figures) == []
    assert bool(stale_cells(lines.replace(old, new), figures)) == stale
