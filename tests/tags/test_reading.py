import gzip

import pandas as pd
import pytest

from kype import tables
from kype.errors import InputError
from kype.tags import codes, rmis, summarize

HEADER = (
    "reporting_agency,recovery_id,run_year,recovery_date,fishery,recovery_location_code,tag_status,tag_code,"
    "sample_type,estimated_number,submission_date"
)
ROWS = [
    "WDFW,A1,2012,20120704,10,3M32302  X1,1,061234,1,2.5,20130101",
    "WDFW,A2,2012,201208,40,3M32302  X2,1,061234,1,4.25,20130101",
    "ODFW,A1,2013,2013,812,7M,1,631111,1,1,20140101",
    "WDFW,A3,2013,20131001,50,3F1,1,631111,1,,20140101",
    "WDFW,A4,2013,20130801,40,3M32302  X2,1,631111,5,,20140101",
    "WDFW,A5,2013,20130801,10,3M32302  X1,4,631111,1,9,20140101",
    "WDFW,A6,2013,20130801,23,3F1,1,999999,1,3,20140101",
]
RELEASES = pd.DataFrame(
    {
        "tag_code_or_release_id": ["061234", "631111"],
        "brood_year": [2009, 2010],
        "stock_location_name": ["ALDER  CR", "CEDAR R"],
        "cwt_1st_mark": ["500", "5000"],
        "cwt_1st_mark_count": [100, 1000],
        "cwt_2nd_mark": ["5000", ""],
        "cwt_2nd_mark_count": [400, None],
        "non_cwt_1st_mark": ["5000", ""],
        "non_cwt_1st_mark_count": [1500, None],
    }
)
MAP = pd.DataFrame(
    {
        "group": ["One", "Rest"],
        "fishery": [10, 10],
        "last_fishery": [19, 899],
        "location": ["3M32302  X1", "X"],
    }
)
TEXT = "\n".join([HEADER, *ROWS]) + "\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="recoveries.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def test_every_row_is_accounted_for(saved):
    found = summarize(saved(TEXT), RELEASES)
    ledger = found.download.recoveries.ledger.set_index("fate")["rows"].to_dict()
    assert ledger == {"used": 5, "unmatched": 1, "unreadable": 1}
    assert (found.rows, found.tags_read, found.unmatched) == (7, 6, 1)
    assert {g: fish for g, fish in found.estimated.items() if fish} == {
        "troll": 2.5,
        "net": 3,
        "sport": 4.25,
        "high_seas": 1,
    }
    troll = found.by_group().iloc[0]
    assert (troll["expanded"], troll["expanded_se"] ** 2) == pytest.approx((10, 10 * 9))
    assert summarize(saved(TEXT), RELEASES, checked="clipped").by_group()["expanded"][0] == 12.5


def test_blank_weights_may_count_but_not_for_voluntary_returns(saved):
    found = summarize(saved(TEXT), RELEASES, count_blank_weights=True).estimated
    assert (found["escapement"], found["sport"]) == (1, 4.25)


@pytest.mark.parametrize(
    "options", [{"stock": "alder cr"}, {"code": "61234"}, {"brood": "2001-2009"}, {"year": 2012}], ids=str
)
def test_filters(saved, options):
    assert summarize(saved(TEXT), RELEASES, **options).total.estimate == 6.75


FORMS = {
    "as downloaded": lambda: "\r\n".join(
        ",".join(f'"{v}"' if v else "" for v in r.split(",")) for r in [HEADER, *ROWS]
    ),
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "utf-16": lambda: TEXT.replace(",", "\t").encode("utf-16"),
    "semicolons": lambda: TEXT.replace(",", ";").replace(".", ","),
    "title": lambda: "RMIS query\n\n" + TEXT + ",,,,,,,,,,\n\n",
    "format 5.0": lambda: TEXT.replace("  ", "^^").replace("estimated_number", "number_cwt_estimated"),
    "through R": lambda: TEXT.replace("061234", "61234").replace(",,", ",NA,").replace(",", ", "),
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_give_the_same_result(saved, form):
    found = summarize(saved(FORMS[form](), "it's [a].csv"), RELEASES, fisheries=MAP)
    assert found.estimated == {"One": 2.5, "Rest": 8.25}
    assert (found.rows, found.unmatched) == (7, 1)


def test_a_workbook_gives_the_same_result(saved, tmp_path):
    pd.read_csv(saved(TEXT)).to_excel(tmp_path / "book.xlsx", index=False, startrow=2)
    found = summarize(tmp_path / "book.xlsx", RELEASES, fisheries=MAP)
    assert (found.estimated, found.unmatched) == ({"One": 2.5, "Rest": 8.25}, 1)


def test_overlapping_downloads_keep_the_latest_report(saved):
    later = [HEADER, ROWS[0], ROWS[1].replace("4.25,2013", "6,2015")]
    found = summarize([saved(TEXT), saved("\n".join(later), "later.csv")], RELEASES)
    ledger = found.download.recoveries.ledger.set_index("fate")["rows"]
    assert (ledger["repeated"], ledger["superseded"]) == (1, 1)
    assert (found.estimated["troll"], found.estimated["sport"]) == (2.5, 6)


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("999999", "6.01E+08", r"row 9, column 'tag_code': '6.01E\+08' is a tag code that a spreadsheet"),
        ("4.25", "lots", "row 4, column 'estimated_number': 'lots' is not a number"),
        ("4.25", "-4", "row 4, column 'estimated_number': '-4'"),
        (",2012,201208", ",12,201208", "row 4, column 'run_year': '12' is not a year"),
        (",812,", ",,", "row 5, column 'fishery'"),
        ("WDFW,A6", "WDFW,A3", "row 9, column 'recovery_id': 'A3' stands twice"),
        ("run_year", "when", "column 'run_year'"),
    ],
)
def test_what_cannot_be_mended_is_refused_by_row(saved, monkeypatch, large, old, new, message):
    if large:
        monkeypatch.setattr(rmis, "MOST_BYTES", 0)
    with pytest.raises(InputError, match=message):
        summarize(saved(TEXT.replace(old, new).replace("\n", "\n\n", 1)), RELEASES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no recoveries"),
        ("a,b\n1,2\n", "not an RMIS file"),
        (gzip.compress(TEXT.encode())[:-30], "cut"),
    ],
    ids=["empty", "header", "other", "cut"],
)
def test_unusable_files(kype, saved, content, message):
    run = kype("tags", saved(content))
    assert run.code == 2
    assert message in run.err


def test_text_is_never_a_query(saved):
    hostile = "'); DROP TABLE codes; --"
    found = summarize(
        saved(TEXT.replace("999999", hostile)), RELEASES, fisheries=MAP.assign(group=[hostile, "Rest"])
    )
    assert found.estimated[hostile] == 2.5
    assert list(found.download.recoveries.unmatched["tag_code"]) == [hostile.upper().lstrip("'")]


def test_the_database_takes_no_extensions():
    with rmis.database() as connection:
        query = "SELECT current_setting('autoinstall_known_extensions'), current_setting('autoload_known_extensions')"
        assert connection.execute(query).fetchall() == [(False, False)]


def test_large_files_are_confined_like_any_other(saved, tmp_path):
    (tmp_path / "study").mkdir()
    with tables.confined(tmp_path / "study"), pytest.raises(InputError, match="outside"):
        summarize(saved(TEXT))


def test_codes():
    assert [codes.tag_code(c) for c in ("61234", '="061234"', "61234.0", "061575*2", "CeDy")] == [
        "061234"
    ] * 3 + ["061575*2", "CEDY"]
    assert codes.is_damaged("05E123") and not codes.is_damaged("ErPr*2")
    assert [codes.year_and_month(d) for d in ("1993", "199307", "1993-07-04", "7/4/1993")] == [
        (1993, None),
        (1993, 7),
        (1993, 7),
        (None, None),
    ]
