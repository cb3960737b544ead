import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from kype.cohort import reconstruct, reconstruct_tags
from kype.errors import InputError
from kype.examples import find_example
from tests.tags import made_up
from validation import check
from validation.reports._cohort import TABLES
from validation.reports.lewis_cohort import brood_figures

DOWNLOAD = find_example("made-up-tags").folder


def test_from_willapa_counts_to_s_msy_with_no_editing(kype, tmp_path):
    """Willapa Bay report (2014): S_MSY of 17,200, printed to the nearest 100 fish."""
    assert kype("cohort", "--example", "willapa", "--out", tmp_path / "out").code == 0
    fit = kype("recruitment", tmp_path / "out" / "broods.csv", "--json").json["result"]
    assert fit["estimates"]["s_msy"]["estimate"] == pytest.approx(17_200, abs=50)


@pytest.mark.parametrize("name", ["lewis", "rogue", "made-up-indicator"])
def test_every_kind_of_brood_table_is_read_unchanged(kype, tmp_path, name):
    broods = kype("cohort", "--example", name, "--replicates", 100, "--out", tmp_path / "out", "--json").json[
        "result"
    ]["broods"]
    fit = kype("recruitment", tmp_path / "out" / "broods.csv", "--json").json["result"]
    pairs = np.array([(b["spawners"], b["recruits"]["estimate"]) for b in broods if b["spawners"]])
    slope, _ = np.polyfit(pairs[:, 0], np.log(pairs[:, 1] / pairs[:, 0]), 1)
    assert fit["estimates"]["beta"]["estimate"] == pytest.approx(-slope)


def test_lewis_from_the_raw_files(kype, outside, tmp_path):
    """Pyper (2014), Tables 11 and 12. RMIS has since changed for three broods."""
    for file in (
        outside("rmis/lewis_releases.csv"),
        outside("rmis/lewis_recoveries.csv"),
        TABLES / "lewis_fishery_groups.csv",
    ):
        shutil.copyfile(file, tmp_path / file.name)
    study = (
        find_example("lewis-cohort")
        .path.read_text(encoding="utf-8")
        .replace('counts = "catch_at_age.csv"', "")
    )
    study += '[tags]\nfiles = ["lewis_releases.csv", "lewis_recoveries.csv"]\nfisheries = "lewis_fishery_groups.csv"\n'
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    found = reconstruct(tmp_path, replicates=0)
    figures = [(check.expected("cohort")[case, name], value) for case, name, value in brood_figures(found)]
    missed = {
        f.quantity[-5:-1] for f, value in figures if abs(value - float(f.published)) > float(f.tolerance)
    }
    assert (len(figures), missed) == (210, {"1997", "2007", "2008"})
    assert list(found.unmarked["brood_year"]) == [1998, 1999, 2000, 2001, 2003, 2004, 2006, 2008]


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("download")
    truth = made_up.write(folder, tagged=400_000, broods=range(2008, 2010))
    options = {"stock": "alder", "mark": "clipped", "ages": "2-5", "level": 0.99, "replicates": 300}
    return reconstruct_tags([folder / "releases.csv", folder / "recoveries.csv"], **options), truth


def test_a_simulated_truth_is_recovered(simulated):
    found, truth = simulated
    assert list(found.broods["ocean_recruits"]) == pytest.approx([truth["099008"], truth["099009"]], rel=0.07)
    rates = found.rates.groupby("age")[["maturation", "ocean_rate", "river_rate"]].mean()
    assert list(rates["maturation"]) == pytest.approx(list(made_up.MATURATION.values()), abs=0.04)
    assert rates["ocean_rate"][4] == pytest.approx(1 - 0.82 * 0.92 * 0.93, abs=0.04)
    assert rates["river_rate"][4] == pytest.approx(made_up.RIVER_RATE, abs=0.05)
    assert found.fates.groupby("brood_year")["fish"].sum().to_numpy() == pytest.approx(
        found.broods["ocean_recruits"]
    )


def test_double_index_pairs_find_the_unclipped_fishs_exploitation(simulated):
    alive, unfished, escaped, without_fishing = 1.0, 1.0, 0.0, 0.0
    for age, maturation in made_up.MATURATION.items():
        open_to, staying = made_up.VULNERABILITY[age], (1 - maturation) * made_up.SURVIVAL.get(age, 0)
        alive *= (
            (1 - 0.18 * open_to) * (1 - 0.08 * open_to) * (1 - 0.07 * open_to * made_up.RELEASE_MORTALITY)
        )
        escaped += alive * maturation * (1 - made_up.RIVER_RATE)
        without_fishing += unfished * maturation
        alive, unfished = alive * staying, unfished * staying
    for row in simulated[0].unmarked.itertuples():
        assert row.exploitation_rate_low < 1 - escaped / without_fishing < row.exploitation_rate_high
        assert row.exploitation_rate_high - row.exploitation_rate_low < 0.2


def alder(**changes):
    study = tomllib.loads((DOWNLOAD / "study.toml").read_text(encoding="utf-8"))
    study["tags"] |= changes.pop("tags", {})
    return reconstruct(study | {"replicates": 0} | changes, folder=DOWNLOAD)


def test_expansion_to_the_release_and_to_production():
    tagged, release, production = (
        alder(tags={"expand": how}).broods for how in ("tagged", "release", "production")
    )
    assert (release["recruits"] / tagged["recruits"]).to_numpy() == pytest.approx(4)
    assert (production["recruits"] / tagged["recruits"]).to_numpy() == pytest.approx((80 + 300) / 20)
    assert production["early_survival"].to_numpy() == pytest.approx(tagged["early_survival"])


def test_own_escapement_replaces_the_tags_in_its_years(tmp_path):
    (tmp_path / "own.csv").write_text("year,age,fish\n2012,3,500\n2012,4,700\n", encoding="utf-8")
    own = {
        "table": str(tmp_path / "own.csv"),
        "fishery": "Escapement",
        "replaces": ["Hatchery", "Spawning ground"],
    }
    before, after = (
        found.catches.query("stage == 'escapement'")
        .eval("year = brood_year + age")
        .groupby("year")["fish"]
        .sum()
        for found in (alder(), alder(counts=[own]))
    )
    assert after.pop(2012) == 1200
    assert after.to_dict() == pytest.approx(before.drop(2012).to_dict())


def test_incomplete_broods_are_flagged_and_left_out():
    found = alder(tags={"year": "2005-2015"})
    assert list(found.broods["brood_year"]) == list(range(2003, 2011))
    assert list(found.incomplete["gap"]) == ["no complete data for 2016", "no complete data for 2016-2017"]
    kept = alder(tags={"year": "2005-2015"}, include_incomplete=True).broods
    assert list(kept["complete"]) == [True] * 8 + [False] * 2


def test_a_download_alone_gives_a_brood_table(kype):
    arguments = (
        "cohort",
        DOWNLOAD / "recoveries.csv",
        DOWNLOAD / "releases.csv",
        "--stock",
        "cedar",
        "--replicates",
        100,
        "--json",
    )
    run = kype(*arguments)
    assert [brood["brood_year"] for brood in run.json["result"]["broods"]] == list(range(2003, 2012))
    assert str(DOWNLOAD) not in run.out
    assert kype(*arguments).out == run.out != kype(*arguments, "--seed", 2).out


def test_an_indicator_that_is_the_stock_itself_gives_back_its_recruits(tmp_path):
    lewis = reconstruct(find_example("lewis-cohort").path, replicates=0)
    lewis.catches.to_csv(tmp_path / "indicator.csv", index=False)
    river = lewis.catches.query("stage != 'ocean'")
    wide = river.pivot_table("fish", ["brood_year", "age"], "fishery", fill_value=0)
    wide.to_csv(tmp_path / "run.csv")
    escaped = list(river.query("stage == 'escapement'")["fishery"].unique())
    run = {"table": "run.csv", "escapement": escaped, "catch": [name for name in wide if name not in escaped]}
    study = {
        "method": "indicator",
        "ages": "3-6",
        "run": [run],
        "indicator": "indicator.csv",
        "include_incomplete": True,
    }
    found = reconstruct(study, folder=tmp_path, replicates=0)
    assert found.broods["recruits"].to_numpy() == pytest.approx(lewis.broods["recruits"].to_numpy())
    assert not any("no terminal run" in note for note in found.warnings)

    lewis.catches.query("not (brood_year == 1999 and age == 4 and stage != 'ocean')").to_csv(
        tmp_path / "indicator.csv"
    )
    notes = reconstruct(study, folder=tmp_path, replicates=0).warnings
    assert any("no terminal run at age 4 in brood 1999" in note for note in notes)


def test_escapement_feeds_a_run_reconstruction_unchanged(kype, tmp_path):
    assert kype("escapement", "--example", "made-up", "--out", tmp_path / "out").code == 0
    study = {
        "method": "returns",
        "ages": "3-5",
        "spawners": "years.csv",
        "run": [{"table": "years.csv", "escapement": "natural_origin"}],
    }
    brood = reconstruct(study, folder=tmp_path / "out").broods.set_index("brood_year").loc[2011]
    years = pd.read_csv(tmp_path / "out" / "years.csv", index_col="year")
    assert brood["recruits"] == pytest.approx(
        sum(years["natural_origin"][2011 + a] * years[f"age_{a}"][2011 + a] for a in (3, 4, 5))
    )
    assert brood["spawners"] == pytest.approx(years["spawners"][2011])


def test_one_stocks_rates_serve_another_unchanged(tmp_path):
    own = alder()
    own.rates.to_csv(tmp_path / "rates.csv", index=False)
    own.rates[["brood_year", "age", "mature_run"]].to_csv(tmp_path / "run.csv", index=False)
    run = [{"table": "run.csv", "escapement": "mature_run"}]
    study = {
        "method": "ocean-rates",
        "ages": "2-5",
        "run": run,
        "ocean_rates": "rates.csv",
        "survival_to_next_age": 0.8,
    }
    assert reconstruct(study, folder=tmp_path).broods["recruits"].to_numpy() == pytest.approx(
        own.broods["recruits"]
    )


def test_coho_have_one_age_and_steelhead_must_be_given_theirs(tmp_path):
    releases, files = (
        pd.read_csv(DOWNLOAD / "releases.csv", dtype=str),
        [tmp_path / "r.csv", DOWNLOAD / "recoveries.csv"],
    )
    releases.assign(species=2).to_csv(files[0], index=False)
    coho = reconstruct_tags(files, stock="cedar", replicates=100)
    assert coho.broods["recruits"].to_numpy() == pytest.approx(coho.broods["catch_plus_escapement"])
    assert set(coho.rates["age"]) == {3} and "10 broods" in coho.summary()
    releases.assign(species=3).to_csv(files[0], index=False)
    with pytest.raises(InputError, match=r"needs `ages`.*age 2-5"):
        reconstruct_tags(files)


def test_the_run_by_age_goes_on_to_a_forecast(kype, tmp_path):
    assert kype("cohort", "--example", "lewis", "--replicates", 0, "--out", tmp_path / "out").code == 0
    returns = pd.read_csv(tmp_path / "out" / "returns.csv")
    assert len(returns) == 21 * 4
    recent = alder(tags={"year": "2005-2014"}).returns
    assert list(recent.query("brood_year == 2011")["age"]) == [2, 3]
    recent.to_csv(tmp_path / "returns.csv", index=False)
    runs = recent.pivot(index="brood_year", columns="age", values="returns")
    pairs = runs[[3, 4]].dropna()
    forecast = kype("forecast", tmp_path / "returns.csv", "--method", "sibling", "--json").json["result"]
    slope = (pairs[3] * pairs[4]).sum() / (pairs[3] ** 2).sum()
    assert forecast["ages"]["4"]["estimate"] == pytest.approx(slope * runs[3][2011])


def test_monthly_tables_for_the_ocean_model():
    found = reconstruct(find_example("made-up-monthly").path, replicates=0)
    months = found.abundance.query("brood_year == 2010 and age == 3")
    assert list(zip(months["year"], months["month"], strict=True))[::11] == [(2012, 9), (2013, 8)]
    left = (months["abundance"] - months["impacts"]).to_numpy() * (1 - 0.0184)
    assert left[:-1] == pytest.approx(months["abundance"].to_numpy()[1:])
    may = found.contacts.query("brood_year == 2010 and age == 3 and month == 5 and fishery == 'Troll'").iloc[
        0
    ]
    assert may["landed"] / may["contacts"] == pytest.approx(0.24768, abs=1e-5)  # 1 - Phi((27 - 25.5) / 2.2)
    assert may["contact_rate"] == pytest.approx(
        may["contacts"] / months.query("month == 5")["abundance"].item()
    )


def test_a_cv_gives_the_lognormal_interval():
    path = find_example("willapa-cohort").path
    run = [{"table": "counts.csv", "escapement": "spawners_natural", "cv": 0.2}]
    broods = reconstruct(path, run=run, replicates=2000).broods
    sigma = np.sqrt(np.log(1.04))
    assert (broods["recruits_high"] / broods["recruits_low"]).mean() == pytest.approx(
        np.exp(2 * 1.6449 * sigma), rel=0.02
    )
    assert reconstruct(path).broods["recruits_low"].isna().all()
    assert reconstruct(path, ocean_rate_cv=0.3).broods.eval("recruits_low < recruits < recruits_high").all()


@pytest.mark.parametrize(
    ("example", "old", "new", "message"),
    [
        ("lewis", ", 5 = 0.9 }", ", 5 = 1e-308 }", "0.001"),
        ("lewis", "3 = 0.07", "3 = 0", "none were of legal size"),
        ("lewis", ", 5 = 0.9 }", " }", "no `survival_to_next_age` for age 5"),
        (
            "lewis",
            'name = "Other Freshwater"',
            'name = "Other"',
            "does not say where the fishery 'Other Freshwater'",
        ),
        ("lewis", '"3-6"', "[3, 6]", "every age from the first to the last"),
        ("lewis", "legal_share", "legal_shares", "Did you mean"),
        ("willapa", '"rack_natural"', '"rack_wild"', "no column 'rack_wild'"),
        ("willapa", "ages = 3", 'ages = "3-4"', "has no ages"),
        ("willapa", '"ocean-rates"', '"ocean_rates"', "ocean-rates"),
        ("made-up-monthly", 'lengths = "lengths.csv"', "", "needs `lengths`"),
        ("made-up-indicator", '"River net"', '"Gillnet"', "no river fishery 'Gillnet'"),
    ],
)
def test_bad_studies(tmp_path, example, old, new, message):
    study = Path(find_example(example, "cohort").copy_to(tmp_path))
    text = study.read_text(encoding="utf-8")
    assert old in text
    study.write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        reconstruct(study)
