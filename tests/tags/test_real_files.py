"""Real RMIS files against the totals listed with them, which were summed independently."""

import pytest

from kype.tags import compare, summarize_samples

GROUPS = [
    "troll",
    "net",
    "aboriginal",
    "sport",
    "escapement",
    "test",
    "juvenile",
    "high_seas",
    "miscellaneous",
]
ALL = "releases_chinook_v50.csv.gz"
# Releases; rows, tags read, blank weights, unmatched; estimated fish by group.
TOTALS = {
    "lewis_recoveries.csv": (
        "lewis_releases.csv",
        [11275, 11275, 69, 0],
        [2273.58, 430.74, 0, 4703.94, 11182.91, 4, 16, 1.25, 0],
    ),
    "grays_queets_recoveries.csv": (
        "grays_queets_releases.csv",
        [1900, 1900, 176, 0],
        [2565.05, 1529.41, 0, 730.74, 66.40, 0, 1, 3, 0],
    ),
    "winter_run/recoveries.csv": (
        "winter_run/releases.csv",
        [7721, 7721, 3477, 66],
        [633.74, 0, 0, 2490.11, 7622.88, 0, 0, 2, 0],
    ),
    "recoveries_chinook_1993_v41_zeros_lost.csv.gz": (
        ALL,
        [61293, 53672, 7458, 0],
        [37371.87, 14804.91, 52.54, 31037.61, 23703.91, 220.92, 0, 0, 1300.65],
    ),
    "recoveries_chinook_2021_v42.csv.gz": (
        ALL,
        [124212, 104993, 2653, 0],
        [54717.04, 29021.53, 4741.69, 47976.67, 95211.02, 109.25, 0, 307.53, 1372.80],
    ),
    "recoveries_chinook_2024_v50.csv.gz": (
        ALL,
        [130533, 101121, 3491, 0],
        [26244.93, 20810.22, 4567.13, 39218.48, 116638.46, 26.06, 0, 378.46, 1567.46],
    ),
}


@pytest.mark.parametrize("name", TOTALS)
def test_totals(kype, outside, name):
    releases, counts, fish = TOTALS[name]
    found = kype("tags", outside(f"rmis/{name}"), "--releases", outside(f"rmis/{releases}"), "--json").json[
        "result"
    ]
    assert [found[key] for key in ("rows", "tags_read", "blank_weights", "unmatched")] == counts
    assert found["estimated"] == pytest.approx(dict(zip(GROUPS, fish, strict=True)), abs=0.005)
    assert sum(found["accounting"].values()) == found["rows"]
    if "1993" in name:
        assert found["mended"]["tag_codes"] == found["mended"]["tag_codes_confirmed"] == 34_554
        assert (found["dates"]["no_month"], found["dates"]["month_only"]) == (7850, 2)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lewis_releases.csv", [5103593, 3454287, 8312751]),
        ("grays_queets_releases.csv", [1197457, 1183742, 1266573]),
        ("feather_releases_v41.csv", [30660661, 30621700, 31104669]),
        ("winter_run/releases.csv", [3968197, 3951471, 4118154]),
        (ALL, [1911838783, 1681982190, 15024853753]),
    ],
)
def test_release_totals(kype, outside, name, expected):
    found = kype("tags", "releases", outside(f"rmis/{name}"), "--json").json["result"]
    assert [found["tagged"], found["tagged_clipped"], found["released"]] == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [("2021_v42", [11711.61, 1824.38, 6424.53]), ("2024_v50", [11224.82, 2292.68, 14713.10])],
)
def test_management_fisheries(kype, outside, name, expected):
    """Buoy 10 in 2024 would be 444.44 if ^ were not read as a blank."""
    recoveries, fisheries = (
        outside(f"rmis/recoveries_chinook_{name}.csv.gz"),
        outside("rmis/management_fisheries.csv"),
    )
    found = kype("tags", recoveries, "--fisheries", fisheries, "--json").json["result"]["estimated"]
    assert [found["Southeast Alaska Troll"], found["Buoy 10 Sport"], found["unmapped"]] == pytest.approx(
        expected, abs=0.005
    )


def test_a_spreadsheet_damaged_file_given_twice_counts_once(kype, outside):
    file = outside("rmis/winter_run/recoveries.csv")
    found = kype("tags", file, file, "--json").json["result"]
    assert found["accounting"] == {"used": 7721, "repeated": 7721}
    assert found["mended"]["rows_without_id"] == 2 * 605


def test_most_reported_weights_follow_from_the_catch_samples(outside):
    check = summarize_samples(outside("rmis/catch_sample_2002_2012_v41.csv.gz")).samples.weight_check()
    assert check["agreeing"].sum() / check["strata"].sum() == pytest.approx(0.90, abs=0.005)


def test_queets_is_caught_much_as_grays_harbor_is_but_older(outside):
    """Grays Harbor report, Appendix A, Table 3: 58% and 43% at age 4, from its own database of fisheries."""
    files = [outside(f"rmis/grays_queets_{kind}.csv") for kind in ("recoveries", "releases")]
    found = compare(files, first="stock=humptulips", second="stock=queets", replicates=200)
    ages = found.ages.shares.set_index("age")
    assert ages.loc[4, "first"] > ages.loc[5, "first"]
    assert ages.loc[4, "second"] < ages.loc[5, "second"]
    assert found.fisheries.overlap > 0.85
    assert found.ages.p_value < 0.05
    assert found.survival_ratio.low < 1 < found.survival_ratio.high
