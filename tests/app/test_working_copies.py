"""Opening, correcting, editing and keeping a study."""

import gzip
import io
import shlex
import zipfile

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from kype import recruitment, tables
from kype.app.downloads import download
from kype.app.study import command_line
from kype.examples import find_example

PAIRS = [(500, 2000), (1200, 3300), (2000, 4600), (3100, 4400), (4400, 4700), (900, 3000), (2600, 3900)]
ROWS = [[2000 + n, *pair] for n, pair in enumerate(PAIRS)]
HEADER = ["brood_year", "spawners", "recruits"]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return file.getvalue()


def spawners(page):
    return page.result.broods.frame["spawners"].tolist()


ODD = [["Año de cría, a title"], [], ["brood_year", "Weir", "recruits"], *ROWS]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("semicolons.csv", text(ODD, ";").encode("cp1252")),
        ("tabs.txt", text(ODD, "\t").replace("\n", "\r\n").encode("utf-16")),
        ("packed.csv.gz", gzip.compress(text(ODD, "\t").encode())),
        ("book.xlsx", workbook(Notes=[["Ask about 2003"]], Broods=ODD)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_column_and_a_cell_can_be_corrected_however_the_table_was_saved(desks, name, content):
    page = desks("goal", {name: content})
    page.set("Column for spawners", "Weir")
    assert spawners(page) == [pair[0] for pair in PAIRS]
    page.set("Row 4, spawners", "1234")
    page.set("Row 11, brood_year", "2007").set("Row 11, spawners", "700").set("Row 11, recruits", "2500")
    assert spawners(page) == [1234, *(pair[0] for pair in PAIRS[1:]), 700]
    assert "Año de cría" in page.text + page.html
    if name == "book.xlsx":
        assert tables.read_grid(f"{page.file(name)}#Notes").rows == [["Ask about 2003"]]
    for _ in range(5):
        page.act("undo")
    assert page.file(name).read_bytes() == content


def test_another_column_can_replace_one_that_was_recognized_or_that_the_study_names(desks):
    table = text(
        [
            ["brood_year", "Count A", "recruits", "Count B", "flow", "temp"],
            *([*r, 2 * r[1], r[0] % 5, r[0] % 3] for r in ROWS),
        ]
    )
    study = '# Mine.\nformat = 1\ntable = "b.csv"\nspawners = "Count A"\ncovariates = ["snow"]\n'
    page = desks("goal", {"b.csv": table, "study.toml": study})
    page.set("Column for covariate snow", "temp").set("Column for spawners", "Count B")
    assert spawners(page) == [2 * pair[0] for pair in PAIRS]
    assert page.result.broods.frame["covariate snow"].tolist() == [row[0] % 3 for row in ROWS]
    page.set("Curve", "Beverton-Holt")
    assert page.file("study.toml").read_text() == study + 'curve = "beverton-holt"\n'


def test_a_table_that_reads_well_still_says_how_it_was_read(desks):
    page = desks("goal", {"b.csv": text([["BY", "Escapement", "R"], *ROWS])})
    assert "spawners from 'Escapement'" in page.text
    assert "How the columns of b.csv were understood" in page.act("check").text
    page.set("Row 2, R", "2001").set("Row 2, R", "2000")
    assert page.file("b.csv").read_text() == text([["BY", "Escapement", "R"], *ROWS])


def test_a_header_in_two_rows_can_be_corrected(desks):
    page = desks("goal", {"b.csv": text([["Year", "Total", "Total"], ["class", "weir", "recruits"], *ROWS])})
    page.set("Column for spawners", "Total weir")
    assert spawners(page) == [pair[0] for pair in PAIRS]


def test_a_formula_is_refused_and_markup_stays_text(desks):
    page = desks("goal", {"b.csv": text([HEADER, *ROWS])})
    page.set("Name in the report", "<script>alert(1)</script>")
    assert "<script>alert" not in page.html
    assert "<script>alert(1)</script>: S_MSY" in page.text
    page.act("tab:inputs").set("File", "b.csv").set("Row 2, spawners", "=B3*2")
    assert "would be a formula" in page.text
    assert page.file("b.csv").read_text() == text([HEADER, *ROWS])


def test_the_users_own_files_are_copied_and_never_changed(desks, folder, write):
    files = {"data/b.csv": text([HEADER, *ROWS]), "fits/creek.toml": 'format = 1\ntable = "../data/b.csv"\n'}
    files["fits/far.toml"] = f'format = 1\ntable = "../../{write("outside.csv", files["data/b.csv"]).name}"\n'
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(content)
    page = desks("goal", {"first.csv": files["data/b.csv"]}).act("open", "file:fits/creek.toml")
    page.set("Curve", "Beverton-Holt").act("tab:inputs").set("File", "data/b.csv").set(
        "Row 2, spawners", "600"
    )
    assert spawners(page)[0] == 600
    assert {name: (folder / name).read_text() for name in files} == files
    assert "outside the study's folder" in page.act("open", "file:fits/far.toml").text
    assert "nothing was changed" in page.act("open", "file:../outside.csv").text


def test_work_survives_a_restart_another_study_and_a_trip_through_its_zip_file(desks):
    page = desks("forecast", {"runs.csv": text([["year", "returns"], *(row[:2] for row in ROWS)])})
    page.set("Method", "Long-term geometric mean").set("Years to leave out", "2001, 2003")
    expected, first = page.result.to_frame(), page.desk.study.folder
    name, archive = download(page.desk, "study.zip")
    assert b"- Years to leave out: 2001, 2003" in zipfile.ZipFile(io.BytesIO(archive)).read(
        "HOW-TO-REPEAT.txt"
    )

    again = desks("forecast")
    assert again.result.to_frame().equals(expected)
    again.upload({name: archive})
    assert again.desk.study.folder != first
    assert again.result.to_frame().equals(expected)
    again.set("Years to leave out", "")
    assert not again.result.to_frame().equals(expected)
    assert again.act("open", f"copy:{first.name}").result.to_frame().equals(expected)
    assert "Open it there" in desks("goal", {name: archive}).text


def test_no_old_answer_is_shown_or_given_beside_a_fault(desks):
    page = desks("goal", {"b.csv": text([HEADER, *ROWS])})
    page.set("Errors", "Productivity drifts").set("Curve", "Shepherd")
    assert "is for the Ricker curve only" in page.text
    assert "S_MSY is" not in page.text
    with pytest.raises(ValueError, match="no answer"):
        download(page.desk, "report.html")
    assert "S_MSY is" in page.act("undo").text


def test_one_stock_of_several_changes_alone(desks):
    files = {
        name: path.read_bytes() for name, path in find_example("grays-harbor-recruitment").files().items()
    }
    files["study.toml"] = (
        'format = 1\ntable = "broods.csv"\nbootstrap = 200\n[stock.Chehalis]\n[stock.Humptulips]\n'
    )
    page = desks("goal", files)
    before = page.result.fits["Humptulips"].estimates["s_msy"]
    page.set("Stock", "Chehalis").set("Intervals from", "Delta method (quick)").act("pick", "1990")
    assert (page.result.uncertainty, page.result.settings.exclude_broods) == ("delta", (1990,))
    assert recruitment.fit(page.file("study.toml"), stock="Humptulips").estimates["s_msy"] == before


def test_a_later_download_joins_the_tags_and_can_be_undone(desks):
    files = find_example("made-up-tags").files()
    page = desks("tags", {"releases.csv": files["releases.csv"].read_bytes()})
    assert "None of the files holds RMIS recoveries" in page.text
    assert len(page.upload({"more.csv": files["recoveries.csv"].read_bytes()}, "add-files").result.broods)
    assert page.act("undo").desk.study.files() == ["releases.csv", "study.toml"]
    assert "more.csv" not in page.file("study.toml").read_text()


@pytest.mark.parametrize(
    ("rule", "label", "typed", "described"),
    [
        ("rate = 0.2", "Allowed rate", "35%", "35%"),
        (
            "steps = [{ up_to = 500, rate = 0.1 }, { rate = 0.3 }]",
            "Band 1, ends at",
            "1,200",
            "split at 1,200",
        ),
        (
            "lines = [{ up_to = 900, from_rate = 0, to_rate = 0.2 }, { rate = 0.2 }]",
            "Band 1, rate at its end",
            "15",
            "0 to 15",
        ),
        ("escapement_goal = { spawners = 400 }", "Spawners to be left", "650", "goal of 650"),
    ],
)
def test_each_shape_of_rule_can_be_edited_and_discarded(desks, rule, label, typed, described):
    study = (
        'format = 1\nreplicates = 50\nyears = 20\n[[population]]\nname = "Made up"\ncurve = "beverton-holt"\n'
        f'productivity = 3\nequilibrium = 1000\ncritical_threshold = 100\n[[rule]]\nname = "mine"\n{rule}\n'
    )
    page = desks("risk", {"study.toml": study}).set(label, typed)
    own, edited = page.result.study.strategies
    assert (described in own.description, described in edited.description) == (False, True)
    quick = page.desk.outcome.preview.edited.rules
    assert (
        quick[["risk", "catch"]].values.tolist() == page.result.rules[["risk", "catch"]].values[1:].tolist()
    )
    assert page.act("discard").file("study.toml").read_text().strip() == study.strip()


@given(st.lists(st.text(st.characters(min_codepoint=32, max_codepoint=300), min_size=1), max_size=4))
def test_the_command_reads_back_as_its_words(words):
    assert shlex.split(command_line(words)) == ["kype", *words]
