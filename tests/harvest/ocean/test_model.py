import calendar
import csv
import tomllib
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kype.errors import InputError
from kype.examples import find_example
from kype.harvest import ocean

EXAMPLE = find_example("made-up-ocean").path
KEYS = tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))
KLAMATH = ("klamath_fall", "spawners", None)
SACRAMENTO = ("sacramento_fall", "spawners", None)
AGE_4 = ("california_coastal", "rate", "Klamath fall age-4 ocean harvest rate")
WINTER = ("sacramento_winter", "rate", "age-3 impact rate south of Point Arena")


def rows(name):
    with EXAMPLE.with_name(name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def find(table, cell, age=None):
    keys = [key for key in ("month", "area", "sector") if key in table[0]]
    return next((r for r in table if all(r[k] == cell[k] for k in keys) and r.get("age", age) == age), None)


def one_age(name, age, n, months, mortality):
    """The year of one cohort, one cell at a time: (survivors, landed, deaths)."""
    cells, rates, lengths = rows("season.csv"), rows(f"{name}_rates.csv"), rows(f"{name}_lengths.csv")
    landed = deaths = 0
    for (year, month), natural in zip(months, np.broadcast_to(mortality, 12), strict=True):
        start = n
        for cell in cells:
            if (int(cell["year"]), int(cell["month"])) != (year, month) or not (
                rate := find(rates, cell, age)
            ):
                continue
            size = find(lengths, cell, age)
            p = 1 - NormalDist(float(size["mean_length"]), float(size["sd_length"])).cdf(
                float(cell["size_limit"])
            )
            if rate.get("harvest"):
                contacts = float(rate["harvest"]) / p
            elif cell["quota"]:
                contacts = float(cell["quota"]) * float(rate["share_of_catch"]) / p
            else:
                contacts = (
                    start
                    * float(rate["contact_rate"])
                    * float(cell["days_open"])
                    * float(cell["effort_per_day"])
                )
            release = float(cell["release_mortality"] or KEYS["release_mortality"][cell["sector"]])
            killed = contacts * p + release * contacts * (1 - p) + 0.05 * contacts
            landed, deaths, n = landed + contacts * p, deaths + killed, n - killed
        n *= 1 - natural
    return n, landed, deaths


def test_klamath_and_winter_run_match_a_plain_loop():
    months = [(2014, m) for m in range(9, 13)] + [(2015, m) for m in range(1, 9)]
    ages = KEYS["stock"]["klamath_fall"]["ages"]
    years = [one_age("klamath", str(a["age"]), a["abundance"], months, a["monthly_mortality"]) for a in ages]
    run = [year[0] * age["maturation"] * (1 - 0.0032) for year, age in zip(years, ages, strict=True)]
    at_sea = sum(year[1] for year in years)
    river = at_sea * 0.151 / 0.849
    spawners = (sum(run) - (at_sea + river) / 0.92 - river / 0.98) * 0.7126
    winter = one_age("winter", "3", 1, [(2015 + m // 12, m % 12 + 1) for m in range(2, 14)], 0.0184)

    found = ocean.project(EXAMPLE).values
    assert [found[KLAMATH], found[AGE_4], found[WINTER]] == pytest.approx(
        [spawners, years[1][1] / 71_100, winter[2]]
    )


def test_sacramento_divides_up_its_index(study):
    rates, killed = rows("sacramento_rates.csv"), {"troll": 0, "sport": 0}
    released = 0
    for cell in rows("season.csv"):
        if cell["year"] == "2015" and (rate := find(rates, cell)):
            by_effort = 651_985 * float(rate["harvest_rate"] or 0) * float(cell["days_open"] or 0)
            fish = by_effort * float(cell["effort_per_day"] or 0) + float(cell["quota"] or 0) * 0.4
            killed[cell["sector"]] += fish
            released += fish * (float(cell["release_mortality"] or 0.14) + 0.05) * (cell["sector"] == "sport")
    run = 651_985 - 25_659 - killed["troll"]
    path = study(new='[[scenario.release.change]]\nsectors = ["Sport"]\nretention = false\n')
    assert ocean.project(path).values[SACRAMENTO] == pytest.approx((run - killed["sport"]) * 0.86)
    assert ocean.project(path, "release").values[SACRAMENTO] == pytest.approx((run - released) * 0.86)
    assert ocean.project(study(old="harvest_rate = 0.14", new="quota = 900")).values[
        SACRAMENTO
    ] == pytest.approx(run - killed["sport"] - 900)


def test_selectivity_moves_river_deaths_between_ages(study):
    path = study(
        old="natural_area_share = 0.7126\ntribal_selectivity = 0.6",
        new="natural_area_share = 0\ntribal_selectivity = 0",
    )
    spared = ocean.project(path).stocks().iloc[0]
    exposed = (
        ocean.project(study(old="tribal_selectivity = 0", new="tribal_selectivity = 1")).stocks().iloc[0]
    )
    moved = (
        exposed.tribal_harvest
        / 0.92
        * (
            1
            - exposed.spawners
            / 0.7126
            / (exposed.river_run - exposed.tribal_harvest / 0.92 - exposed.river_harvest / 0.98)
        )
    )
    assert exposed.spawners - spared.spawners == pytest.approx(moved * 0.7126)


def test_a_share_with_no_age_is_the_whole_stocks(study):
    by_age = "3,6,KO,troll,,0.15,\n4,6,KO,troll,,0.12,\n5,6,KO,troll,,0.02,\n"
    impacts = ocean.project(study("klamath_rates.csv", by_age, ",June,ko,troll,,0.29,\n")).impacts()
    cell = impacts.query("stock == 'klamath_fall' and month == 6 and area == 'KO' and sector == 'troll'")
    assert len(cell) == 3 and cell.landed.sum() == pytest.approx(0.29 * 1500)


STUDY = ocean.load(EXAMPLE)


@settings(max_examples=10)
@given(st.floats(2e5, 2e6), st.floats(0.5, 3))
def test_abundances_replace_the_studys_and_every_fish_is_accounted_for(index, factor):
    by_age = {3: 342_200 * factor, 4: 71_100 * factor, 5: 10_400 * factor}
    found = ocean.project(STUDY, abundances={"sacramento_fall": index, "klamath_fall": by_age})
    klamath, sacramento = found.stocks().itertuples()
    assert sacramento.ocean_deaths + sacramento.river_harvest + sacramento.spawners == pytest.approx(index)
    assert klamath.tribal_harvest == pytest.approx(klamath.ocean_harvest + klamath.river_harvest)
    assert klamath.potential_spawners == pytest.approx(99_102 * factor, rel=0.005)
    assert list(found.to_frame()) == ["stock", "quantity", "rate_kind", "value"]


def test_contact_rates_count_years_with_effort_and_no_tags():
    years = {"year": [2011, 2012, 2013], "month": 5}
    found = ocean.estimate_contact_rates(
        pd.DataFrame(
            {
                "year": [2011, 2012],
                "age": 3,
                "month": 5,
                "area": "sf",
                "fishery": "troll",
                "contacts": [10, 100],
            }
        ),
        pd.DataFrame(years | {"age": 3, "abundance": [1000, 2000, 500]}),
        pd.DataFrame(years | {"area": "SF", "sector": "troll", "effort": [100, 400, 100]}),
    )
    (row,) = found.frame.itertuples()
    # The rates are 0.01, 0.05 and 0, against 0.01, 0.04 and 0.01 expected.
    assert (row.area, row.years, row.contact_rate) == ("SF", 3, pytest.approx(1e-4))
    assert row.standard_error == pytest.approx(np.sqrt(0.0002 / 2 / 3) / 200)


def test_a_study_recovers_the_contact_rates_behind_a_reconstruction(study):
    truth = pd.DataFrame(rows("winter_rates.csv")).astype({"contact_rate": float})
    history = truth.merge(
        pd.DataFrame({"year": [2012, 2013], "effort": [300, 800], "age": 3, "abundance": 5000}), "cross"
    )
    history["contacts"] = history.contact_rate * history.effort * history.abundance
    study(
        "contacts.csv",
        new=history[["year", "age", "month", "area", "sector", "contacts"]].to_csv(index=False),
    )
    study(
        "abundance.csv",
        new=history[["year", "age", "month", "abundance"]].drop_duplicates().to_csv(index=False),
    )
    study("effort.csv", new=history[["year", "month", "area", "sector", "effort"]].to_csv(index=False))
    tables = 'estimate = { contacts = "contacts.csv", abundance = "abundance.csv", effort = "effort.csv" }'
    found = ocean.assess(
        study(old='rates = "winter_rates.csv"', new=tables), scenario="more_troll", replicates=100
    )
    assert found.projection.values[WINTER] == pytest.approx(ocean.project(STUDY, "more_troll").values[WINTER])
    assert "contact_rates_sacramento_winter" in [table.name for table in found.document().tables]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "season.csv",
            "2015,4,NO,sport,26",
            "2015,4,NO,sport,31",
            "row 3, column 'days_open': the month has only 30",
        ),
        ("season.csv", "2015,4,NO,sport,26,35", "2015,4,NO,sport,26,", "row 3, column 'effort_per_day'"),
        ("season.csv", "2015,4,NO", "2015,Spring,NO", "'Spring' is not a month"),
        ("season.csv", "2015,4,NO,sport", "2015,May,no,Sport", "an earlier row has the same"),
        ("season.csv", "year,", "remark,", "Add a year column"),
        ("season.csv", "2015,4,NO,sport", "2015,4,WA,sport", "WA sport in April 2015 is open"),
        ("season.csv", "26,35,,24", "26,35,,610", "same unit"),
        ("season.csv", ",1500,", ",1500000,", "than there are in June"),
        ("season.csv", "2014,9,KC,troll,,,4000,27,\n", "", "in no cell"),
        ("klamath_rates.csv", ",0.12,", ",0.72,", "more than 1"),
        ("klamath_rates.csv", "5,6,KO,troll,,0.02,\n", "", "for every age"),
        ("klamath_lengths.csv", "3,4,24.4,2.3\n", "", "no length for age 3"),
        ("study.toml", "tribal_share = 0.5", "tribal_share = 0.95", "than return"),
        ("study.toml", "selectivity = 0.6", "selectivity = 1e308", "tribal_selectivity"),
        ("study.toml", ", sport = 0.14", "", "add sport to release_mortality"),
        ("study.toml", 'areas = ["SF", "MO"]\nages', 'areas = ["SF", "MOO"]\nages', "Did you mean 'MO'"),
        ("study.toml", "age = 4\ncount", "age = 6\ncount", "not among the ages"),
    ],
)
def test_bad_input_names_its_cure(study, name, old, new, message):
    with pytest.raises(InputError, match=message):
        ocean.project(study(name, old, new))


def test_abundances_must_fit_the_stock():
    with pytest.raises(InputError, match="each of ages 3, 4, 5"):
        ocean.project(STUDY, abundances={"klamath_fall": 423_800})


def test_a_reconstructions_own_tables_are_read_unchanged(study, kype):
    folder = study().parent
    assert kype("cohort", "--example", "made-up-monthly", "--out", folder / "cohort").code == 0
    contacts = pd.read_csv(folder / "cohort" / "contacts.csv")
    contacts[["year", "month", "fishery"]].drop_duplicates().assign(effort=500).to_csv(
        folder / "effort.csv", index=False
    )
    sources = {"contacts": "cohort/contacts.csv", "abundance": "cohort/abundance.csv", "effort": "effort.csv"}
    found = ocean.estimate_contact_rates(*(folder / name for name in sources.values())).frame
    cell = "age == 3 and month == 6 and {} == 'Troll'"
    (row,) = found.query(cell.format("sector")).itertuples()
    assert row.contact_rate == pytest.approx(contacts.query(cell.format("fishery")).contact_rate.mean() / 500)
    estimate = "\n".join(f'estimate.{key} = "{name}"' for key, name in sources.items())
    with pytest.raises(InputError, match="a year older in September"):
        ocean.load(study(old='rates = "winter_rates.csv"', new=estimate))


def test_effort_where_nothing_was_ever_contacted_is_warned_of():
    month = {"year": 2011, "month": 5}
    found = ocean.estimate_contact_rates(
        pd.DataFrame([month | {"age": 3, "sector": "troll", "contacts": 10}]),
        pd.DataFrame([month | {"age": 3, "abundance": 1000}]),
        pd.DataFrame(month | {"sector": ["troll", "Sprot"], "effort": 100}),
    )
    assert "no contacts in any month for: all Sprot" in found.warnings[0]


def test_a_cell_of_last_year_with_no_catch_and_no_effort_is_not_taken_for_closed(study):
    with pytest.raises(InputError, match="KC troll in October 2014 was fished"):
        ocean.project(study("season.csv", new="2014,10,KC,troll,,,,27,\n"))
    closed = study("season.csv", "2014,10,KC,troll,,", "2014,10,KC,troll,0,")
    assert ocean.project(closed).values == pytest.approx(ocean.project(STUDY).values)


def test_a_scale_that_the_calendar_cuts_short_is_warned_of(study):
    troll = [c for c in rows("season.csv") if c["sector"] == "troll" and not c["quota"]]
    full = sum(2 * float(c["days_open"]) > calendar.monthrange(2015, int(c["month"]))[1] for c in troll)
    doubled = ocean.project(study(old="scale = 1.5", new="scale = 2"), "more_troll")
    assert f"{full} of its {len(troll)} cells" in doubled.warnings[-1]
    assert ocean.project(STUDY, "more_troll").warnings == STUDY.warnings


def test_the_search_leaves_alone_a_cell_that_meets_no_stock(study):
    found = ocean.assess(
        study("season.csv", new="2015,9,KC,troll,,,4000,27,\n"), largest=True, replicates=100
    )
    assert found.largest.cells["quota"].iloc[-1] == 4000
    assert any("no limit here: KC troll in September 2015." in warning for warning in found.warnings)


def test_a_floor_that_cannot_be_tested_is_named(study):
    for share in ("0.401", "0.8888", "1"):
        study(old=f"maturation = {share}\n", new="")
    found = ocean.assess(study(new="[limit.klamath_fall]\ninputs = { abundance = 99_102 }\n"), replicates=100)
    assert any(
        "floor on the spawners of Klamath River fall Chinook is not" in each for each in found.warnings
    )


def test_a_row_of_contacts_that_meets_no_effort_is_named():
    when = {"year": [2010, 2011, 2012], "age": 4, "month": ["5", "5.0", "5E+00"]}
    contacts = pd.DataFrame(when | {"area": ["North", "North.", "North"], "sector": "troll", "contacts": 30})
    effort = pd.DataFrame(when | {"area": "North", "sector": "troll", "effort": 10})
    found = ocean.estimate_contact_rates(contacts, pd.DataFrame(when | {"abundance": 1000}), effort)
    assert list(found.frame["years"]) == [3]
    assert any("left out: 1. The first is row 3" in warning for warning in found.warnings)
