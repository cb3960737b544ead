import pytest

from kype import rules
from kype.errors import InputError

CREEK = rules.Stock(
    id="creek", name="Creek", reference_points=(rules.ReferencePoints(s_msy=1000, msst=500, mfmt=0.6),)
)


def status(series, **more):
    return rules.assess_status(CREEK, 2000 + len(series), dict(enumerate(series, start=2000)), **more)


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        ([500, 500, 500], (False, False, False)),
        ([499, 500, 500], (True, False, False)),
        ([0, 9000, 9000], (True, False, False)),
        ([900, 900], (None, None, None)),
        ([100, 500, 500, 500], (False, True, False)),
        ([100, 100, 100, 1000, 1000, 1000], (False, True, False)),
        ([100, 100, 100, 1000, 1000, 1001], (False, False, True)),
        ([100, 100, 100, 2000, 2000, 2000, 600, 600, 600], (False, False, True)),
        ([100, 600, 600, 600, 100], (True, False, False)),
    ],
)
def test_overfished_rebuilding_rebuilt(series, expected):
    found = status(series)
    assert (found.overfished.value, found.rebuilding.value, found.rebuilt.value) == expected


def test_the_latest_available_years_are_used_and_named():
    found = status([800, 400, 400, None, float("nan")], forecast=400)
    assert (found.overfished.value, found.overfished.years) == (False, (2000, 2001, 2002))
    assert (found.approaching_overfished.value, found.approaching_overfished.years) == (
        True,
        (2001, 2002, 2005),
    )


def test_overfishing_is_found_by_year_against_that_years_threshold():
    found = status([1, 1, 1], rates={2000: 0.61, 2001: 0.6, 2003: 0.9})
    assert {year: f.value for year, f in found.overfishing_by_year.items()} == {2000: True, 2001: False}
    assert found.overfishing.years == (2001,)
    later = rules.assess_status(rules.find_stock("sacramento_fall"), 2027, {}, {2025: 0.6, 2026: 0.6})
    assert [f.value for f in later.overfishing_by_year.values()] == [False, True]


def test_what_is_not_known_has_a_reason():
    found = rules.assess_status(rules.find_stock("cedar"), 2015, {2012: 1, 2013: 1, 2014: 1}, {2014: 0.5})
    assert (found.overfished.value, found.overfished.reason) == (None, "No MSST is known.")
    assert (found.overfishing.value, found.overfishing.reason) == (None, "No MFMT is known.")
    with pytest.raises(InputError, match="45%"):
        status([1], rates={2000: 45})
