from typing import Literal

import pytest
from pydantic import Field

from kype import tables
from kype.errors import InputError


class Population(tables.Settings):
    name: str
    rate: float = Field(0.1, ge=0, le=1)
    curve: Literal["ricker", "hockey-stick"] = "ricker"


class Model(tables.Settings):
    years: int = Field(description="How many years to run.")
    population: list[Population] = Field(default_factory=list)


@pytest.fixture
def load(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "study.toml").write_bytes(text.encode(encoding))
        return tables.load_study(tmp_path, Model)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_study_as_notepad_saves_it(load, encoding):
    study = load('format\u00a0= 1\r\nyears = 3\r\n[[population]]\r\nname = "Año"', encoding)
    assert study.settings == Model(years=3, population=[Population(name="Año")])


def test_every_bad_setting_is_named_with_its_cure(load):
    with pytest.raises(InputError) as refusal:
        load('format = 1\n[[population]]\nnmae = "A"\nrate = 45\ncurve = "Riker"')
    assert refusal.value.problems == (
        "study.toml, years: this key is missing. Add it. How many years to run.",
        "study.toml, population (number 1).name: this key is missing. Add it.",
        "study.toml, population (number 1).rate: 45 should be less than or equal to 1. "
        "Enter a proportion, such as 0.45 for 45%.",
        "study.toml, population (number 1).curve: 'Riker' is not one of 'ricker' or 'hockey-stick'. "
        "Did you mean 'ricker'?",
        "study.toml, population (number 1).nmae: this key is not known. Did you mean 'name'?",
    )


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("years = 3", "format = 1"),
        ("format = 2", "newer kype"),
        ("format = 1\nyears = 12,400", "line 2.*no comma"),
        ("format = 1\nyears = 45%", "as a fraction"),
        ("format = 1\nname = \u201cA\u201d", "straight quotation"),
        ('format = 1\ntable = "data\\jacks.csv"', "backslash"),
        ("format = 1\nyears = 1\nyears = 2\n", "given twice"),
        ("format = 1\nyears = " + "[" * 5000, "deeply nested"),
    ],
    ids=range(8),
)
def test_a_file_that_cannot_be_read_says_why(load, text, cure):
    with pytest.raises(InputError, match=cure):
        load(text)


def test_a_study_records_its_inputs_and_may_be_confined_to_its_folder(tmp_path):
    (tmp_path / "own").mkdir()
    (tmp_path / "own/study.toml").write_text("format = 1\nyears = 1")
    (tmp_path / "other.csv").write_text("year\n2001")
    study = tables.load_study(tmp_path / "own", Model)
    study.table("..\\other.csv", [tables.Column.year()])
    assert [each.name for each in study.inputs] == ["study.toml", "other.csv"]
    with tables.confined(tmp_path / "own"):
        for reference in ("../other.csv", str(tmp_path / "other.csv")):
            with pytest.raises(InputError, match="outside the study's folder"):
                study.table(reference, [tables.Column.year()])
