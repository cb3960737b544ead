"""Made-up tables that look as if they held one number, and could be read as another."""

import pytest
import xlsxwriter

from kype import tables
from kype.app.sheets import with_cells
from kype.errors import InputError
from kype.tables import Column

COLUMNS = (
    Column.year(),
    Column.fish("spawners", required=False),
    Column.fish("catch", required=False),
    Column.fraction("survival", required=False),
    Column.number("flow", required=False),
    Column.text("stock", required=False),
)


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return tables.read(tmp_path / "t.csv", COLUMNS)

    return run


@pytest.fixture
def workbook(tmp_path):
    def made(rows, merges=(), fill=None, **options):
        with xlsxwriter.Workbook(tmp_path / "t.xlsx", options) as book:
            sheet = book.add_worksheet()
            for cells in merges:
                sheet.merge_range(cells, "")
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if fill:
                fill(book, sheet)
        return tmp_path / "t.xlsx"

    return made


@pytest.mark.parametrize(
    ("title", "unit", "fish"),
    [
        ("Returns in the 2000s", "", 12),
        ("The weir holds max 1000", "", 12),
        ("The goal is 5 thousand fish", "", 12),
        ("Returns x 1000", "", 12_000),
        ("Returns (1,000s)", "", 12_000),
        ("Returns x 10^3", "", 12_000),
        ("Returns x 1,000,000", "", 12_000_000),
        ('"Returns x 1,000,000"', "", 12_000_000),
        ("", "(K fish)", 12_000),
        ("", "(thou)", 12_000),
        ("Returns (1,000 fish)", "(fish)", 12),
    ],
)
def test_a_scale_is_taken_only_from_words_that_state_one(read, title, unit, fish):
    assert read(f"{title}\nyear,spawners {unit},x\n2020,12,1\n").frame["spawners"].tolist() == [fish]


@pytest.mark.parametrize(
    "text",
    [
        "year,spawners (mil)\n2020,12",
        "Returns (1,000 fish)\nyear,spawners,catch\n2020,12,3",
        "Returns in thousand\nyear,spawners\n2020,12",
        ",,In thousands\nyear,spawners,catch\n2020,12,3",
        "Table 1,,In thousands\nyear,spawners,catch\n2020,12,3",
        "year,spawners,units\n2020,12,thousands",
        "Marine survival (percent)\nyear,survival\n2020,0.4",
        "year,survival\n2020,0.4\nNote: survival is in percent.",
    ],
)
def test_a_scale_that_is_only_hinted_at_must_be_settled(read, text):
    with pytest.raises(InputError, match="Put the unit in its header"):
        read(text)


def test_percent_signs_or_a_header_settle_what_a_title_says(read):
    for table in (
        "year,survival\n2020,0.4%",
        "year,survival (%)\n2020,0.4",
        "year,survival (fraction)\n2020,.004",
    ):
        assert read(f"Survival (percent)\n{table}").frame["survival"].tolist() == [0.004]


def test_a_marked_last_year_is_not_a_footnote(read):
    with pytest.raises(InputError, match=r"row 3, column 'year': '\*2021'"):
        read("year,spawners\n2020,12\n*2021,14")


def test_a_standard_error_is_not_taken_for_its_count(read):
    table = read("year,spawners (SE)\n2020,12")
    assert "spawners" not in table.frame
    assert "'spawners (SE)' was not used" in table.notes[0]


def test_a_code_for_no_data_and_a_point_for_a_comma_are_doubted(read):
    notes = read("year,spawners,flow\n2019,11200,1.2\n2020,12.345,3\n2021,9100,-999").notes
    assert ["'12.345' in row 3" in notes[0], "-999 in row 4" in notes[1]] == [True, True]
    assert not read("year,spawners\n2019,4\n2020,2.345\n2021,1").notes


@pytest.mark.parametrize("inline", [False, True])
def test_a_raised_digit_is_a_footnote_mark(workbook, inline):
    def fill(book, sheet):
        sheet.write_rich_string("B2", "1240", book.add_format({"font_script": 1}), "1")

    path = workbook([["year", "spawners"], [2020]], fill=fill, constant_memory=inline)
    assert tables.read(path, COLUMNS).frame["spawners"].tolist() == [1240]


def test_fish_that_are_only_shown_in_thousands_are_not_scaled_again(workbook):
    def fill(book, sheet):
        sheet.write("B2", 12_400, book.add_format({"num_format": "#,##0.0,"}))
        sheet.write("C2", 1.5, book.add_format({"num_format": "_(* #,##0.0_);_(* \\(#,##0.0\\)"}))

    frame = tables.read(
        workbook([["year", "spawners", "catch (thousands)"], [2020]], fill=fill), COLUMNS
    ).frame
    assert frame.iloc[0].tolist() == [2020, 12_400, 1500]
    with pytest.raises(InputError, match="only its format"):
        tables.read(workbook([["year", "spawners (thousands)"], [2020]], fill=fill), COLUMNS)


def test_a_merged_label_holds_for_its_rows_even_after_an_edit(workbook):
    rows = [["stock", "year", "spawners"], [], ["Alder", 2020, 5], ["", 2021, 6]]
    path = workbook(rows, ["A1:A2", "B1:B2", "C1:C2", "A3:A4"])
    path.write_bytes(with_cells(path, tables.read_grid(path), {(3, 2): "7"}))
    assert tables.read(path, COLUMNS).frame.to_dict("list") == {
        "year": [2020, 2021],
        "spawners": [5, 7],
        "stock": ["Alder", "Alder"],
    }


def test_a_merged_count_or_unit_is_not_spread(workbook):
    with pytest.raises(InputError, match="row 2, column 'catch': this cell is merged"):
        tables.read(workbook([["year", "spawners", "catch"], [2020, 500]], ["B2:C2"]), COLUMNS)
    rows = [["", "Thousands"], ["year", "spawners", "jacks", "catch"], [2020, 1, 2, 3]]
    with pytest.raises(InputError, match="column 'catch': row 1 says 'Thousands'"):
        tables.read(workbook(rows, ["B1:C1"]), COLUMNS)
