import pytest

from tests.support import ROOT
from tests.validation.page import SECTIONS

GROUPS = [group for section in SECTIONS for group in section.GROUPS]


@pytest.mark.parametrize("group", GROUPS, ids=lambda group: group.__name__)
def test_each_figure_is_within_its_limit_and_on_the_page(group):
    figures, page = list(group()), (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    assert figures
    assert [each for each in figures if not abs(each.ours - each.expected) <= each.limit] == []
    assert [each.name for each in figures if f"| {each.name} |" not in page] == []
