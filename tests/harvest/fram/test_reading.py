import gzip
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing

import pandas as pd
import pytest

from kype import tables
from kype.errors import InputError
from kype.harvest import fram
from kype.harvest.fram.loading import year_of
from kype.harvest.fram.storage import cache, sources
from tests.harvest.fram.helpers import assert_same_year, changed, edit, put


@pytest.fixture
def fresh_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("KYPE_CACHE", str(tmp_path / "cache"))
    return cache.database_cache()


def same_as(database, source):
    assert_same_year(fram.load(source, 1).projection, fram.load(database, 1).projection, atol=0)


def test_every_container_gives_the_same_run(chinook, tmp_path):
    sqlite = fram.export(chinook, tmp_path / "runs.sqlite")
    (tmp_path / "runs.gz").write_bytes(gzip.compress(sqlite.read_bytes()))
    nested = shutil.make_archive(tmp_path / "nested", "zip", chinook.path.parent, "database")
    with zipfile.ZipFile(tmp_path / "one.zip", "w") as archive:
        archive.write(sqlite, "in/runs.sqlite")
    again = fram.export(sqlite, tmp_path / "again", ["SLC-Made-up preseason"])
    for source in (sqlite, tmp_path / "runs.gz", nested, tmp_path / "one.zip", again):
        same_as(chinook, source)
        assert fram.check(source, 1).matches
    assert list(fram.list_runs(again).runs["run"]) == [1]


@pytest.mark.parametrize("species", ["chinook", "coho"])
@pytest.mark.parametrize("name", ["saved", "saved.sqlite"])
def test_a_written_run_reads_back_with_its_scenario(species, name, request, tmp_path):
    changes = [{"fisheries": 1, "scale": 0.5}, {"stocks": 1, "fisheries": 2, "rate_scale": 0.7}]
    model = {"bias_correction": False}
    if species == "chinook":
        changes, model = [*changes, {"fisheries": 1, "size_limit": 600}], {"gap_filling": "never"}
    scenario = {"name": "=half", "change": changes, "model": model}
    result = fram.run_model(request.getfixturevalue(species), 1, scenario)
    saved = fram.check(result.write_tables(tmp_path / name), tolerance=1e-9)
    assert saved.matches and saved.case.run.options == result.case.run.options
    assert_same_year(saved.case.projection, result.projection)
    assert saved.case.run.title == "=half" and "no check against FRAM" in saved.document().warnings[-1]
    if name == "saved":
        assert "'=half" in (tmp_path / name / "RunID.csv").read_text()


def test_nothing_is_overwritten_and_no_mdb_is_written(chinook, folder, tmp_path):
    with pytest.raises(InputError, match="never replaces"):
        fram.export(chinook, folder)
    with pytest.raises(InputError, match=r"does not write \.mdb"):
        fram.export(chinook, tmp_path / "new.mdb")


def test_tables_as_excel_and_r_save_them(chinook, folder):
    def resave(table, **options):
        pd.read_csv(folder / f"{table}.csv", dtype=str).to_csv(folder / f"{table}.csv", **options)

    resave("FisheryScalers", index=True, na_rep="NA", quoting=1)
    resave("Stock", index=False, sep="\t", encoding="utf-16")
    pd.read_csv(folder / "Growth.csv").to_csv(folder / "Growth.csv", index=False, sep=";", decimal=",")
    edit(
        folder,
        "BaseCohort",
        lambda frame: frame.assign(BaseCohortSize=frame["BaseCohortSize"].map("{:,}".format)),
    )
    edit(
        folder,
        "BaseExploitationRate",
        lambda frame: frame.rename(columns={"SubLegalEncounterRate": "sublegalencounterrate"}),
    )
    (folder / "AEQ.csv").rename(folder / "aeq.CSV")
    same_as(chinook, folder)


def test_the_old_layout(chinook, folder):
    def old_scalers(frame):
        frame = frame[frame["FisheryFlag"] != 28].copy()
        selective = frame["FisheryFlag"] == 7
        frame.loc[selective, "FisheryScaleFactor"] = frame["MSFFisheryScaleFactor"]
        return frame.drop(columns=["MSFFisheryScaleFactor", "MSFQuota"])

    edit(folder, "FisheryScalers", old_scalers)
    edit(folder, "ChinookBaseSizeLimit", lambda frame: frame.drop(columns="BasePeriodID"))
    put(folder, "RunID", "RunName", "Old")
    (folder / "SLRatio.csv").unlink()
    off = {"size_limit_correction": False, "sublegal_calibration": False}
    expected = changed(chinook, {"fisheries": 3, "close": True}, model=off)
    assert_same_year(fram.load(folder, 1).projection, expected.projection)


def test_the_last_of_repeated_rows_wins_and_stray_rows_are_noted(folder):
    extra = pd.DataFrame(
        [[1, 1, 3, 9.0], [1, 99, 3, 1.0]], columns=["RunID", "StockID", "Age", "RecruitScaleFactor"]
    )
    edit(folder, "StockRecruit", lambda frame: pd.concat([frame, extra]))
    run = fram.load(folder, 1).run
    assert run.recruit_scalar[0, 1] == 9
    assert "StockID 99" in run.notes[0] and "later row" in run.notes[1]


def test_a_missing_table_or_name_is_noted(folder):
    (folder / "NonRetention.csv").unlink()
    put(folder, "Fishery", "Species", "CHINOOK.", "FisheryID == 4")
    unnamed, absent = fram.load(folder, 1).run.notes
    assert "no CHINOOK row for id 4" in unnamed and "no table NonRetention" in absent


def test_ids_as_a_spreadsheet_writes_them(chinook):
    stocks = fram.load(chinook, "1.0").run.base.stocks
    assert list(stocks.select(["3.0", "2E+00", " 1 "])) == [2, 1, 0]
    with pytest.raises(InputError, match="no stock named"):
        stocks.select("2.5")


@pytest.mark.parametrize(
    ("date", "rule"), [("2021-12-31 10:00:00", "with-age-5"), ("1/2/22 9:30", "always"), (None, "always")]
)
def test_gap_filling_follows_the_date(folder, date, rule):
    put(folder, "RunID", "RunTimeDate", date)
    assert fram.load(folder, 1).run.options.gap_filling == rule


def test_years_of_dates():
    assert [year_of(d) for d in ("12/14/2020 16:32", "14.12.2020", "04/08/15 20:19:00", "44179.7")] == [
        2020,
        2020,
        2015,
        None,
    ]


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("FisheryScalers", "Quota", None, "FisheryID 1, TimeStep 2, column Quota: an empty cell"),
        ("FisheryScalers", "Quota", -88, "column Quota: -88 cannot be used"),
        ("FisheryScalers", "Quota", "lots", "FisheryScalers.csv, row 2, column 'Quota'"),
        ("FisheryScalers", "FisheryFlag", 3, "not one of FRAM's flags"),
        ("MaturationRate", "MaturationRate", 45, "45 is not between 0 and 1"),
        ("NonRetention", "NonRetentionFlag", 9, "no method"),
        ("Growth", "CV3Mature", 0, "not above 0"),
        ("RunID", "BasePeriodID", 4, "base period 4, which is not in table BaseID"),
        ("RunID", "KypeOptions", "[1", "KypeOptions"),
        ("BaseID", "NumStocks", 10**7, "past the limit"),
        ("BaseID", "SpeciesName", "SOCKEYE", "neither CHINOOK nor COHO"),
        ("BaseID", "StockVersion", 2, "table Stock has no CHINOOK rows"),
    ],
)
def test_bad_cells_are_named(folder, table, column, value, message):
    put(folder, table, column, value)
    with pytest.raises(InputError, match=message):
        fram.load(folder, 1)


def test_faults_of_a_whole_file(chinook, folder, tmp_path, kype, monkeypatch):
    sqlite = fram.export(chinook, tmp_path / "runs.sqlite")
    (tmp_path / "cut.sqlite").write_bytes(sqlite.read_bytes()[:50_000])
    (tmp_path / "cut.gz").write_bytes(gzip.compress(sqlite.read_bytes())[:2000])
    (tmp_path / "big.gz").write_bytes(gzip.compress(bytes(3_000_000)))
    (tmp_path / "empty.mdb").touch()
    (tmp_path / "noise.mdb").write_bytes(b"\0\1\0\0Standard Jet DB\0\1" + bytes(20_459))
    with closing(sqlite3.connect(sqlite)) as connection, connection:
        connection.execute("UPDATE BaseCohort SET BaseCohortSize = 'many'")
    (folder / "Growth.csv").unlink()
    monkeypatch.setattr(sources, "MOST_UNPACKED_BYTES", 2_500_000)
    for name, message in {
        "cut.sqlite": "cut off",
        "cut.gz": "cut off",
        "big.gz": "more than the limit",
        "empty.mdb": "is empty",
        "noise.mdb": "cut off, damaged or encrypted",
        "runs.sqlit": "Did you mean 'runs.sqlite'",
        "runs.sqlite": "'many' is not a number",
        "database": "table Growth, BasePeriodID 1: the table is missing",
        "database/RunID.csv": "Name the folder",
        ".": "no RunID table",
    }.items():
        run = kype("harvest", "run", tmp_path / name, "--run", 1)
        assert run.code == 2 and message in run.err, name


@pytest.mark.parametrize(
    ("run", "message"),
    [(None, "several runs"), (9, r"no run 9\. Its runs are 1 \("), ("SLC-Made-up preseson", "Did you mean")],
)
def test_unknown_runs(chinook, run, message):
    with pytest.raises(InputError, match=message):
        fram.load(chinook, run)


def test_the_cache_is_keyed_by_content(folder, tmp_path, fresh_cache):
    steps = []
    fram.open_database(folder, lambda *step: steps.append(step))
    assert steps and [path.name[40:] for path in fresh_cache.iterdir()] == ["-inputs.sqlite"]
    fram.open_database(
        shutil.copytree(folder, tmp_path / "elsewhere"), lambda *_: pytest.fail("converted again")
    )
    put(folder, "StockRecruit", "RecruitScaleFactor", 2)
    assert (fram.load(folder, 1).run.recruit_scalar == 2).all()


def test_a_remembered_fingerprint_does_not_outlive_an_edit(tmp_path, fresh_cache, monkeypatch):
    path = tmp_path / "large.mdb"
    path.write_bytes(bytes(1_500_000))
    os.utime(path, (1e9, 1e9))
    first = cache.fingerprint(path)
    with monkeypatch.context() as patch:
        patch.setattr(cache.Input, "of", lambda _: pytest.fail("hashed again"))
        assert cache.fingerprint(path) == first
    path.write_bytes(b"1" * 1_500_000)
    assert cache.fingerprint(path) != first


def test_a_cancelled_conversion_leaves_nothing(folder, fresh_cache):
    def cancel(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fram.open_database(folder, cancel)
    assert not list(fresh_cache.iterdir())


def test_a_file_that_changes_while_it_is_read_is_not_cached(folder, fresh_cache):
    with pytest.raises(InputError, match="changed while"):
        fram.open_database(folder, lambda *_: put(folder, "RunID", "RunTitle", "new"))
    assert not list(fresh_cache.iterdir())


def test_a_damaged_or_unwritable_cache_costs_only_time(chinook, folder, fresh_cache, monkeypatch):
    fram.open_database(folder)
    for path in fresh_cache.iterdir():
        path.write_bytes(path.read_bytes()[:9000])
    same_as(chinook, folder)
    monkeypatch.setenv("KYPE_CACHE", str(folder / "RunID.csv" / "cache"))
    same_as(chinook, folder)


def test_a_confined_app_cannot_open_a_database_elsewhere(chinook, tmp_path):
    with tables.confined(tmp_path), pytest.raises(InputError, match="outside"):
        fram.open_database(chinook.path)
