"""Control rules, annual limits, status and the coho matrices, from the catalog."""

from collections.abc import Iterator

import pandas as pd

from kype import rules
from validation.check import PUBLISHED, expected
from validation.reports.ocean_model import projected

REPORT = "Pacific Fishery Management Council (2015), Preseason Report I: rules, limits and status"
TOPIC = "season"
CASES = r"(?!ports_|.*_of_falcon_).*"

SEASON = 2015
Figures = Iterator[tuple[str, str, object]]


def table(name: str) -> pd.DataFrame:
    return pd.read_csv(PUBLISHED / TOPIC / f"{name}.csv")


def supplied() -> dict[str, dict[str, str]]:
    """The report's inputs to its rules, and its projections under the regulations of 2014."""
    rows = table("inputs_2015").groupby("stock")
    return {stock: dict(zip(each.quantity, each.value, strict=True)) for stock, each in rows}


def inputs_of(stock: str, given: dict[str, str]) -> dict[str, object]:
    if "potential_spawners" in given:
        return {"abundance": given["potential_spawners"]}
    if "ocean_age3" in given:
        return {"abundance": given["ocean_age3"]}
    if "escapement_2014" in given:
        return {"escapements": [given[f"escapement_{year}"] for year in (2012, 2013, 2014)]}
    if "hatchery_tule_forecast" in given:
        return {"hatchery_forecast": given["hatchery_tule_forecast"]}
    return {name: value for name, value in given.items() if not name.endswith("regulations")}


def this_season() -> Figures:
    for stock, given in supplied().items():
        found = rules.answer(stock, year=SEASON, inputs=inputs_of(stock, given))
        values = found.to_dict()
        if found.points.tier:
            values["f_abc_from_tier"] = rules.f_abc_from_tier(found.points.f_msy, found.points.tier)
        if "rate_under_2014_regulations" in given:
            values["within_limit"] = found.allows(float(given["rate_under_2014_regulations"]))
        if "spawners_under_2014_regulations" in given:
            spawners = float(given["spawners_under_2014_regulations"])
            values["meets_acl"] = found.meets_acl(spawners)
            values["rate_under_2014_regulations"] = rules.exploitation_rate(
                found.potential_spawners, spawners
            )
        for quantity, value in values.items():
            yield f"{stock}_{SEASON}", quantity, value
    ages = {name: value for name, value in supplied()["klamath_fall"].items() if name.startswith("ocean_age")}
    for quantity, value in rules.answer("klamath_fall", year=SEASON, inputs=ages).to_dict().items():
        yield f"klamath_fall_{SEASON}", f"{quantity}_from_ages", value


def past_limits() -> Figures:
    for row in table("limits_history").query("kind == 'postseason'").itertuples():
        points = rules.find_stock(row.stock).points(row.year)
        printed = pd.notna(row.potential_spawners)
        # Klamath's potential spawners are not printed, so its S_OFL is an input and is not checked.
        potential = row.potential_spawners if printed else row.s_ofl / (1 - points.mfmt)
        limits, case = rules.annual_limits(potential, points), f"{row.stock}_{row.year}"
        yield case, "s_acl", limits.s_acl
        yield case, "exploitation_rate", rules.exploitation_rate(potential, row.escapement)
        if printed:
            yield case, "s_ofl", limits.s_ofl


def winter_run() -> Figures:
    escapement = table("winter_run").set_index("year").escapement
    for year in range(2004, SEASON + 1):
        years = list(escapement.loc[year - 3 : year - 1])
        yield f"winter_run_{year}", "geometric_mean", rules.geometric_mean(years)
        if year >= 2012:
            yield (
                f"winter_run_{year}",
                "allowed_rate",
                rules.answer("sacramento_winter", years, year=year).allowed_rate,
            )


def status() -> Figures:
    for stock, rows in table("status_series").groupby("stock"):
        series = rows.set_index("year")
        found = rules.assess_status(
            rules.find_stock(stock),
            SEASON,
            series.escapement.to_dict(),
            series.exploitation_rate.to_dict(),
            series.escapement.get(SEASON),
        )
        case = f"{stock}_status_{SEASON}"
        # Table V-4's mean includes the forecast where there is one.
        yield case, "geometric_mean", found.approaching_overfished.statistic or found.overfished.statistic
        for finding in ("overfished", "approaching_overfished", "overfishing"):
            yield case, finding, getattr(found, finding).value


def oregon_coast_coho() -> Figures:
    components = ("northern", "north_central", "south_central")
    history = table("ocn_matrix_history").set_index("year")
    spawners = table("ocn_spawners").set_index("year")
    basins = table("ocn_spawners_by_basin")
    readable = {reading.name for reading in rules.find_rule("ocn_amendment_13").inputs} - {"basin_rogue"}
    for year, row in history.iterrows():
        parents = {f"parents_{name}": row[name] for name in components}
        tests = {f"basin_{b.basin}": b.spawners for b in basins[basins.year == row.parent_year].itertuples()}
        if year - 6 in spawners.index:
            tests |= {f"grandparents_{name}": spawners.loc[year - 6, name] for name in components}
        tests = {name: value for name, value in tests.items() if name in readable and pd.notna(value)}
        # For 2016 and 2017 only the parents are known. Any survival serves to find their row.
        jacks = "low" if pd.isna(row.jack_survival) else row.jack_survival
        adults = "low" if pd.isna(row.adult_survival) else row.adult_survival
        current = ("ocn_workgroup_2013", {"adult_survival": adults})
        work_group = current if year >= 2013 else ("ocn_workgroup_2000", {"jacks_per_smolt": jacks})
        amendment = ("ocn_amendment_13", tests | {"jacks_per_smolt": jacks})
        for case, (name, more) in {"ocn_amendment_13": amendment, "ocn_workgroup": work_group}.items():
            (found,) = rules.answer(name, year=year, inputs=parents | more).governing
            yield f"{case}_{year}", "parent_category", found.row_before_tests
            if pd.notna(row.jack_survival):
                yield f"{case}_{year}", "survival_category", found.categories[found.rule.matrix.columns.name]
                yield f"{case}_{year}", "allowed_rate", found.allowed_rate


def last_autumn() -> Figures:
    """The ocean model with last autumn's catch alone. Where it was caught does not affect this rate."""
    given = supplied()["klamath_fall"]
    study = f"""format = 1
        year = {SEASON}
        cells = "cells.csv"
        drop_off = 0.05
        rate = [{{ stock = "klamath_fall", age = 4, count = "catch", rate_kind = "ocean harvest rate" }}]
        [stock.klamath_fall]
        rates = "rates.csv"
        ages = [{{ age = 4, abundance = {given["ocean_age4"]}, monthly_mortality = 0.0184 }}]"""
    cells = f"year,month,area,sector,release_mortality\n{SEASON - 1},9,all,all,0.26\n"
    rates = f"age,month,area,sector,harvest\n4,9,all,all,{given['autumn_2014_harvest_age4']}\n"
    found = projected({"study.toml": study, "cells.csv": cells, "rates.csv": rates})
    yield f"klamath_fall_{SEASON}", "autumn_age4_harvest_rate", found.to_frame().value[0]


def figures() -> Figures:
    for part in (this_season, past_limits, winter_run, status, oregon_coast_coho, last_autumn):
        yield from (figure for figure in part() if figure[:2] in expected(TOPIC))
