import pytest

from validation import page
from validation.check import Figure, compare, report, report_names

RENEW = "The validation page is stale. Run: python -m validation --write"


@pytest.mark.parametrize("name", report_names())
def test_published_figures(name):
    compared = list(compare(name))
    assert compared
    assert [(figure, value) for figure, value, verdict in compared if verdict == "failed"] == []
    verdicts = {(report(name).TOPIC, each.case, each.quantity): verdict for each, _, verdict in compared}
    assert verdicts == page.recorded(name), RENEW


def test_the_page_and_the_readme_give_the_recorded_verdicts():
    assert page.PAGE.read_text("utf-8") == page.page(), RENEW
    assert page.recorded() == {
        key: verdict for name in report_names() for key, verdict in page.recorded(name).items()
    }, RENEW
    verdicts = list(page.recorded().values())
    readme = " ".join((page.PAGE.parents[1] / "README.md").read_text("utf-8").split())
    assert f"reproduces {verdicts.count('reproduced'):,} " in readme
    assert f"In {verdicts.count('differs'):,} more" in readme


@pytest.mark.parametrize(
    ("published", "tolerance", "note", "value", "verdict"),
    [
        ("100", "1", "", 101, "reproduced"),
        ("100", "1", "", 101.01, "failed"),
        ("100", "1", "", float("nan"), "failed"),
        ("100", "1", "DIFFERS: a misprint", 100, "failed"),
        ("100", "", "", 200.1, "differs"),
        ("", "1", "", 200, "recomputed"),
        ("false", "", "", True, "failed"),
    ],
)
def test_a_verdict_can_fail(published, tolerance, note, value, verdict):
    assert Figure("case", "quantity", published, tolerance, "200", note).verdict(value) == verdict
