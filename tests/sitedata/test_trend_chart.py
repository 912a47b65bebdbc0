from sitedata.updating.charts import trend_chart
from sitedata.updating.trend import Months, trend


def chart_of(records, mentions):
    months = [f"2025-{number:02}" for number in range(1, len(records) + 1)]
    return trend_chart(
        trend([Months(dict(zip(months, records, strict=True)), dict(zip(months, mentions, strict=True)))])
    )


def test_a_nearly_empty_month_leaves_the_scale_and_the_line_to_the_others():
    full, with_strays = chart_of([1000, 1000], [20, 40]), chart_of([1000, 1000, 2, 1], [20, 40, 0, 1])
    assert with_strays["grid"] == full["grid"]
    assert [(mark["thin"], mark["above"]) for mark in with_strays["marks"][1:]] == [
        (False, False),
        (True, False),
        (True, True),
    ]
    assert min(mark["high"] for mark in with_strays["marks"]) == full["grid"][-1]["y"]
    assert with_strays["path"].count("L") == 1


def test_months_that_are_all_small_are_all_drawn_in_full():
    assert not chart_of([3, 2, 4], [1, 0, 4])["has_thin"]
