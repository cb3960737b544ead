import os
import subprocess
import sys

import pytest

from kype.cli import COMMANDS
from kype.examples import all_examples, find_example


@pytest.mark.parametrize("command", COMMANDS)
def test_each_commands_help_shows_an_example(kype, command):
    run = kype(command, "--help")
    assert run.code == 0
    assert f"kype {command} " in run.out.partition("Example")[2]


def test_the_help_page_imports_nothing_slow():
    code = (
        "import sys, kype.cli; kype.cli.main(['--help']); assert not {'numpy', 'cyclopts'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["seson"], "Did you mean 'season'"),
        (["season"], "try `kype season --example"),
        (["season", "--exmaple", "x"], "--example"),
        (["season", "absent.toml"], "was not found"),
        (["season", "--example", "alder-creek", "--level", "90"], "Enter 0.9"),
        (["season", "--example", "alder-creek", "--out", "report.pdf"], ".docx"),
        (["season", "--example", "coho-risk-2010"], "is for `kype risk`"),
    ],
)
def test_a_wrong_command_line_gets_a_cure_and_status_2(kype, arguments, cause):
    run = kype(*arguments)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err


def test_ctrl_c_stops_quietly(kype, monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("kype.season.assess_season", interrupted)
    run = kype("season", "--example", "alder-creek")
    assert (run.code, run.err.strip()) == (130, "Stopped.")


def test_an_example_is_never_copied_over_anything(kype, tmp_path):
    assert kype("example", "alder-creek", tmp_path).code == 0
    (tmp_path / "study.toml").write_text("mine")
    assert kype("example", "alder-creek", tmp_path).code == 2
    assert (tmp_path / "study.toml").read_text() == "mine"


@pytest.mark.parametrize("example", all_examples(), ids=lambda example: example.name)
def test_each_example_gives_its_sources_and_says_if_it_is_made_up(example):
    assert example.path.exists()
    readme = (example.folder / "README.md").read_text("utf-8").lower().replace("-", " ")
    assert not example.made_up or "made up" in readme


def test_spaces_and_accents_in_paths_on_a_cp1252_console(tmp_path):
    folder = tmp_path / "Año nuevo (2)"
    study = find_example("alder-creek").copy_to(folder)
    study.write_text(study.read_text("utf-8").replace("Alder Creek coho", "Sčəwaθən río"), "utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "kype", "season", folder, "--out", folder / "résultat.xlsx"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert "S??wa??n río" in done.stdout.decode("cp1252")
    assert (folder / "résultat.xlsx").exists()
