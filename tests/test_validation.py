import pytest

from validation.check import compare, report_names


@pytest.mark.parametrize("name", report_names())
def test_published_figures(name):
    compared = list(compare(name))
    assert compared
    assert [(figure, value) for figure, value, verdict in compared if verdict == "failed"] == []
