import gzip
import io
import zipfile

import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from kype import render, tables
from kype.errors import InputError
from kype.tables import Column

COLUMNS = (
    Column.year(aliases=("return year",)),
    Column.fish("spawners", aliases=("escapement",), blank=True),
    Column.fraction("rate", required=False),
    Column.text("river", required=False),
)
CLEAN = "year,spawners,rate,river\n2001,1234,0.45,Año\n2002,54600,0.0014,Año\n2003,,0.5,Hoh\n"
WANTED = {
    "year": [2001, 2002, 2003],
    "spawners": [1234, 54600, None],
    "rate": [0.45, 0.0014, 0.5],
    "river": ["Año", "Año", "Hoh"],
}


@pytest.fixture
def read(tmp_path):
    def run(content, columns=COLUMNS, name="runs.csv", **options):
        (tmp_path / name.split("#")[0]).write_bytes(content.encode() if isinstance(content, str) else content)
        return tables.read(f"{tmp_path}/{name}", columns, **options)

    return run


def values(table):
    return table.frame.astype(object).where(table.frame.notna(), None).to_dict("list")


def workbook(sheets, prepare=None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if prepare:
            prepare(book, sheet)
    return content.getvalue()


ROWS = [list(WANTED), *map(list, zip(*WANTED.values(), strict=True))]
AS_SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "row of dashes": CLEAN.replace("river\n", "river\n-,-,NA,\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "European": CLEAN.replace(",", ";").replace(".", ",").replace("54600", "54.600").replace("1234", "1 234"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "R's write.csv": '"","year","spawners","rate","river"\n"1",2001,1234,0.45,"Año"\n"2",2002,5.46e+04,0.0014,"Año"\n'
    '"3",2003,NA,0.5,"Hoh"\n',
    "as printed": "Table 4. Returns, by year\n\nReturn Year,ESCAPEMENT (thousands) a/,Rate (%),River\n"
    "2001,1.234,45,Año\n\n2002 b/,54.6 a/,0.14,Año c/\n2003,-,50,Hoh\nTotal,55.8,,\na/ Jacks, from 1999, included.\n",
    "unit in the title": "Returns in thousands of fish\n"
    + CLEAN.replace("1234", "1.234").replace("54600", "54.6¹"),
    "row of units": CLEAN.replace("river\n", "river\n,1000s,,\n")
    .replace("1234", "1.234")
    .replace("54600", "54.6"),
    "typed": 'Year , Spawner, rate, river\n2001, "1,234", 45%, Año\n2002,"54,600",0.14 %,An\u0303o\n2003,n/a,50%,Hoh',
    "workbook": workbook({"Notes": [["Counts by river"]], "Data": [[], *ROWS]}),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(read, form):
    assert values(read(AS_SAVED[form])) == WANTED


def test_a_data_frame_reads_as_a_file_does():
    assert values(tables.read(pd.DataFrame(WANTED).set_index("year"), COLUMNS)) == WANTED


def test_what_is_left_out_is_said_and_rows_are_numbered_as_in_excel(read):
    table = read(AS_SAVED["as printed"])
    assert list(table.frame.index) == [4, 6, 7]
    assert [note.split("as ")[-1] for note in table.notes] == [
        "its title.",
        "a summary of the rows above it.",
        "a footnote.",
    ]


def test_every_bad_cell_is_named_at_once(read):
    with pytest.raises(InputError) as refusal:
        read("year,Escapement,rate\n2001,-5,45\n02,about 7,0.1\n2003,12%,#DIV/0!\n")
    places = [problem.split(":")[0].removeprefix("runs.csv, ") for problem in refusal.value.problems]
    assert places == [
        "row 2, column 'Escapement'",
        "row 2, column 'rate'",
        "row 3, column 'year'",
        "row 3, column 'Escapement'",
        "row 4, column 'Escapement'",
        "row 4, column 'rate'",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("year;spawners\n2001;1.234\n2002;2.500\n", "may be 1.234 or 1234"),
        ("year,spawners,rate\n2001,1,234,0.4\n", "more cells"),
        ("year,spawners,rate\n2001,1,234,\n2002,700,\n", "more cells"),
        ('year,spawners\n2001,"1,234"\n2002,"1,23"\n', "decimal mark is a point"),
        ("year,spawners,rate\n2001,1,0.3%\n2002,1,0.2%\n2003,1,0.4\n", "no percent sign"),
        ("year,spawners (%)\n2001,12\n", "should be a number of fish"),
        ("year,spawners\n2001,12\na/ In thousands.\n", "may or may not mean this column"),
        ("Smolts in millions\nyear,spawners,smolts\n2001,12,3\n", "may or may not mean this column"),
        ("year,spawners (log)\n2001,12\n", "no column 'spawners'"),
        ("year,spawners,Spawners ,spawners\n2001,1,2,3\n", "could each be 'spawners'"),
        ("year,spwners\n2001,1\n", "Did you mean 'spwners'"),
        ("year,spawners\n2001,1\nHatchery,\n2002,3\n", "row 3, column 'year'"),
        ('year,spawners,river\n2001,1,"Hoh\n2002,3,Hoh\n', "never closed"),
        ("year,spawners\n2001,1\n2001,2\n", "year 2001 is also in row 2"),
        ("year,spawners\n2001,1e999\n", "too large"),
        ("year,spawners\n", "no rows of data"),
        ("", "is empty"),
        ("year,spawners,river\n2001,1,Камчатка\n".encode("cp1251"), "line 2: the text encoding"),
        (gzip.compress(CLEAN.encode())[:-20], "cut-off gzip"),
        (workbook({"A": ROWS})[:900], "damaged"),
        (workbook({"A": ROWS, "B": ROWS}), "several sheets"),
        (
            workbook({"A": ROWS}, lambda _, sheet: sheet.write_formula("B2", "=1/0", None, "#DIV/0!")),
            "#DIV/0!",
        ),
        (
            workbook({"A": ROWS}, lambda _, sheet: sheet.write_formula("B2", "=1+1", None, "")),
            "no saved value",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, key=["year"])


def test_a_cell_formatted_as_percent_is_not_divided_again(read):
    def percent(book, sheet):
        sheet.write_number("C2", 0.45, book.add_format({"num_format": "0.0%"}))

    content = workbook({"A": [["year", "spawners", "rate (%)"], [2001, 1], [2002, 1, 30]]}, percent)
    assert values(read(content))["rate"] == [0.45, 0.3]


def test_a_titles_unit_reaches_past_a_remark_beside_it(read):
    table = read("Returns (thousands),Revised,\nyear,river,spawners\n2001,Hoh,1.5\n")
    assert values(table)["spawners"] == [1500]


def test_a_sheet_is_chosen_by_name(read):
    content = workbook({"A": ROWS[:2], "Hoh River": ROWS})
    assert values(read(content, name="runs.xlsx#hoh river")) == WANTED
    with pytest.raises(InputError, match="Did you mean 'Hoh River'"):
        read(content, name="runs.xlsx#Ho River")


def test_counts_that_look_like_thousands_are_doubted(read):
    rows = "".join(f"{2000 + n},{n}7.4\n" for n in range(6))
    assert "(thousands)" in read("year,spawners\n" + rows).notes[0]
    assert read("year,spawners (fish)\n" + rows).notes == ()


def test_a_header_may_be_chosen_or_span_two_rows_or_state_a_measure(read):
    assert values(read("year,spawners,wild\n2001,5,3\n", headers={"spawners": "Wild"}))["spawners"] == [3]
    ages = [Column.year(), Column.fish("ocean_age3"), Column.fish("river_age3")]
    assert values(read(",Ocean,,River\nYear,Age 2,Age 3,Age 3\n2001,1,2,3\n", ages))["ocean_age3"] == [2]
    with pytest.raises(InputError, match="Convert it to mm"):
        read("Length (inches)\n24\n", [Column.number("length", unit="mm")])


def test_limits_of_size(read):
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(51_000_000))
    for content, limit in [
        ("year,spawners\n" + "2001,1\n" * 200_001, "200,000 rows"),
        ("year," * 1001, "1,000 columns"),
        (gzip.compress(bytes(51_000_000), 1), "50 MB"),
        (bomb.getvalue(), "50 MB"),
        (workbook({"A": ROWS}, lambda _, sheet: sheet.write("XFD1048576", 1)), "200,000 rows"),
    ]:
        with pytest.raises(InputError, match=limit):
            read(content)


@given(
    counts=st.lists(st.integers(0, 10**8), min_size=1, max_size=8),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    european=st.booleans(),
    grouped=st.booleans(),
    thousands=st.booleans(),
)
def test_any_spelling_gives_the_same_counts(
    tmp_path, counts, separator, encoding, european, grouped, thousands
):
    def spelled(text):
        return f'"{text.translate(str.maketrans(".,", ",.")) if european else text}"'

    style = ("," if grouped else "") + (".3f" if thousands else ".0f")
    rows = [["Year", "Spawners (thousands)" if thousands else "Spawners", "Rate"]]
    for n, count in enumerate(counts):
        rows.append(
            [str(2000 + n), spelled(format(count / 1000 if thousands else count, style)), spelled("0.25")]
        )
    (tmp_path / "t.csv").write_bytes("\r\n".join(separator.join(row) for row in rows).encode(encoding))
    assert list(tables.read(tmp_path / "t.csv", COLUMNS).frame["spawners"]) == counts


@given(
    st.lists(st.floats(0, 1e12), min_size=1, max_size=5),
    st.sampled_from(["=A1", "-x", "@a", "a,b", 'q"', "é"]),
)
def test_what_kype_writes_it_reads_back_exactly(tmp_path, counts, river):
    frame = pd.DataFrame({"year": range(2000, 2000 + len(counts)), "spawners": counts, "river": river})
    (tmp_path / "t.csv").write_bytes(render.to_csv(frame))
    assert values(tables.read(tmp_path / "t.csv", COLUMNS)) == frame.to_dict("list")


@given(
    st.integers(0, len(CLEAN)),
    st.one_of(st.binary(max_size=8), st.text(',;"\n%#/-.e1 ', max_size=8).map(str.encode)),
)
def test_damage_gives_a_table_or_an_input_error(tmp_path, place, damage):
    (tmp_path / "t.csv").write_bytes(CLEAN.encode()[:place] + damage + CLEAN.encode()[place:])
    try:
        frame = tables.read(tmp_path / "t.csv", COLUMNS).frame
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert frame["year"].between(1800, 2300).all()
