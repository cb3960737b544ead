import io
import json
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from kype import render, tables
from kype.document import Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.errors import InputError
from kype.estimate import Estimate
from kype.provenance import Input, Provenance
from kype.result import Result

FRAME = pd.DataFrame(
    {
        "year": [2014, 2015],
        "stock": ["=1+1", "<b>[red]\x1b"],
        "spawners": [195595.5, np.nan],
        "rate": [0.5887, 0.1],
    }
)
FIELDS = [
    Field("year", "Year", "year"),
    Field("stock", "Stock"),
    Field("spawners", "Spawners", "fish"),
    Field("rate", "Rate", "percent"),
]
SPEC = {
    "data": {"values": [{"x": 1}]},
    "mark": "point",
    "encoding": {"x": {"field": "x", "type": "quantitative"}},
}
DOCUMENT = Document(
    title="A <report>",
    summary=[Text("The answer.", "lead"), Table("runs", "Runs", FRAME, FIELDS)],
    details=[Heading("Working"), Caution("Few years.", about="Hoh"), Chart("dots", "Dots", lambda: SPEC)],
    result={"total": Estimate(np.float64(1.5), np.nan), "years": np.array([2014])},
    provenance=Provenance(settings={"table": Path("/somewhere/runs.csv")}, seed=3),
    files={"rule.toml": "format = 1\n"},
)


def test_halves_round_up_and_only_for_display():
    assert [show.fish(x) for x in (651985 * (1 - 0.7), 21508.5, -0.2)] == ["195,596", "21,509", "0"]
    assert show.percent(0.1905) == "19.1%"
    assert show.cell(2015.0, "year") == "2015"


def test_json_is_unrounded_with_null_for_what_is_missing_and_no_path():
    envelope = json.loads(render.to_json(DOCUMENT))
    assert envelope["result"] == {"total": {"estimate": 1.5, "low": None, "high": None}, "years": [2014]}
    assert envelope["warnings"] == ["Hoh: Few years."]
    assert envelope["provenance"]["settings"] == {"table": "runs.csv"}


def test_a_narrow_terminal_cuts_no_number_and_obeys_no_text():
    text = render.to_text(DOCUMENT, width=20)
    assert all(piece in text for piece in ("195,596", "58.9%", "<b>[red]"))
    assert "\x1b" not in text


def test_text_stays_text_in_html_and_csv():
    page = render.to_html(DOCUMENT)
    assert "&lt;b&gt;[red]" in page
    assert "<report>" not in page
    assert b"2014,'=1+1,195595.5,0.5887" in render.to_csv(FRAME)


def test_a_workbook_holds_numbers_as_numbers_and_no_formula(tmp_path):
    path = render.save(DOCUMENT, tmp_path / "a.xlsx")
    assert tables.read_grid(f"{path}#runs").rows[1] == [2014, "=1+1", 195595.5, 0.5887]
    assert "random seed 3" in tables.read_grid(f"{path}#Provenance").rows[1][0]
    sheet = zipfile.ZipFile(path).read("xl/worksheets/sheet2.xml").decode()
    assert "<f>" not in sheet
    assert 'state="frozen"' in sheet


def test_word_has_heading_styles_captions_a_native_table_and_a_figure():
    word = docx.Document(io.BytesIO(render.to_bytes(DOCUMENT, ".docx")))
    styles = [paragraph.style.name for paragraph in word.paragraphs]
    assert styles[:3] == ["Title", "Lead", "Caption"]
    assert "Heading 1" in styles
    assert [cell.text for cell in word.tables[0].rows[1].cells] == ["2014", "=1+1", "195,596", "58.9%"]
    assert len(word.inline_shapes) == 1
    assert word.core_properties.created is None
    assert word.settings.element.xpath(".//w:compatSetting[@w:name='compatibilityMode']/@w:val") == ["15"]


def test_word_passes_over_a_table_with_no_columns_and_orders_a_groups_cells_as_its_schema_does():
    blocks = [Table("none", "None", pd.DataFrame()), Table("runs", "Runs", FRAME, FIELDS, group="year")]
    [table] = docx.Document(io.BytesIO(render.to_bytes(Document(title="t", summary=blocks), ".docx"))).tables
    properties = table.rows[1].cells[0]._tc.tcPr
    assert [each.tag.rpartition("}")[2] for each in properties] == ["tcW", "gridSpan", "shd"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(PermissionError(13, "denied"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
@pytest.mark.parametrize("earlier_run", [True, False])
def test_a_locked_file_or_an_interruption_leaves_things_as_they_were(
    tmp_path, monkeypatch, fault, raised, earlier_run
):
    out = tmp_path / "new" / "out"
    if earlier_run:
        render.save(DOCUMENT, out)
        before = contents(out)
        assert set(before) == {"report.html", "result.json", "runs.csv", "rule.toml", ".kype-files"}
    move = Path.replace

    def failing(self, target):
        if "runs.csv" in (self.name, target.name):
            raise fault
        return move(self, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(raised, match="open in Excel" if raised is InputError else None):
        render.save(replace(DOCUMENT, title="Another", result={}), out)
    assert contents(out) == before if earlier_run else contents(tmp_path) == {}


def test_neither_an_input_nor_a_strangers_file_is_overwritten(tmp_path):
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match="not from an earlier run"):
        render.save(DOCUMENT, tmp_path)
    with pytest.raises(InputError, match="is an input"):
        render.save(
            replace(DOCUMENT, provenance=Provenance(inputs=[Input.of(tmp_path / "runs.csv")])), tmp_path
        )
    assert (tmp_path / "runs.csv").read_text() == "mine"


def test_an_edited_rule_or_the_users_own_workbook_is_not_overwritten(tmp_path):
    for name in ("out", "report.xlsx", "report.docx") * 2:
        render.save(replace(DOCUMENT, details=[]), tmp_path / name)
    (tmp_path / "out" / "rule.toml").write_text("edited")
    docx.Document().save(tmp_path / "memo.docx")
    xlsxwriter.Workbook(tmp_path / "counts.xlsx").close()
    for name, why in {
        "out": "been edited",
        "memo.docx": "did not write",
        "counts.xlsx": "did not write",
    }.items():
        with pytest.raises(InputError, match=why):
            render.save(replace(DOCUMENT, details=[]), tmp_path / name)
    assert (tmp_path / "out" / "rule.toml").read_text() == "edited"


def test_an_earlier_runs_files_go_unless_they_were_edited(tmp_path):
    render.save(DOCUMENT, tmp_path)
    (tmp_path / "rule.toml").write_text("edited")
    render.save(Document(title="No tables", summary=[]), tmp_path)
    assert set(contents(tmp_path)) == {"report.html", "result.json", "rule.toml", ".kype-files"}


def test_a_result_shows_itself_in_a_notebook():
    @dataclass(frozen=True)
    class Runs(Result):
        def document(self):
            return DOCUMENT

        def to_frame(self):
            return FRAME

    shown = Runs()._repr_mimebundle_()
    assert "The answer." in shown["text/plain"]
    assert shown["text/html"].startswith("<iframe")
    assert Runs().plot().to_dict()["mark"] == "point"
