import pytest

from dtbase.core.lettering import shortened, wrapped
from dtbase.core.wording import cited_page, counted


def test_counts():
    found = [counted(1, "input"), counted("1", "hour"), counted("1.5", "hour"), counted(1200, "match")]
    assert found == ["1 input", "1 hour", "1.5 hours", "1,200 matches"]


@pytest.mark.parametrize(
    ("typed", "shown"),
    [("42", "p. 42"), ("42-44", "pp. 42-44"), ("xii", "p. xii"), ("A-3", "p. A-3")]
    + [(own, own) for own in ("p. 42", "pp. 4–5", "p42", "Page 7", "Table 3", "ch. 2", "§ 4.1")],
)
def test_a_page_is_named_once(typed, shown):
    assert cited_page(typed) == shown


def test_short_names_stay_whole_and_wide_scripts_wrap_sooner():
    assert wrapped("Training Implementation", 8.7, 2) == ["Training", "Implementation"]
    assert wrapped("安全文化に対する経営層の関与", 8.7, 2) == ["安全文化に対する", "経営層の関与"]
    assert (shortened("poor", 5), shortened("unacceptable", 5)) == ("poor", "unaccep…")
