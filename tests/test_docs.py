"""Every example in the manual runs, in a scratch folder, and prints what the page says that it prints."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sysconfig
import textwrap
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FENCE = re.compile(r"(?ms)^( *)```(\w*)([^\n]*)\n(.*?)^\1```$")
RUNS = re.compile(r"```(console|python)")
PAGES = [
    p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if RUNS.search(p.read_text("utf-8"))
]


def squeezed(text):
    return " ".join(text.split())


def run_console(session, kype):
    for step in re.split(r"(?m)^\$ ", session.replace("\\\n", " "))[1:]:
        line, *shown = step.splitlines()
        program, *arguments = shlex.split(line, comments=True)
        if program == "cd":
            os.chdir(*arguments)
            continue
        assert program == "kype", f"only kype and cd can be run: {line}"
        run = kype(*arguments)
        status = re.search(r"# exit status (\d)", line)
        expected = int(status[1]) if status else 2 if any(text.startswith("Error:") for text in shown) else 0
        assert run.code == expected, f"{line}\n{run.err}"
        for piece in (piece for text in shown for piece in text.split("...")):
            assert squeezed(piece) in squeezed(run.out + run.err), f"{line}\n{run.out}{run.err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples_run(page, kype, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for _, language, options, body in FENCE.findall(page.read_text("utf-8")):
        body = textwrap.dedent(body)
        if title := re.search(r'title="(.+?)"', options):
            Path(title[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(title[1]).write_text(body, "utf-8")
        elif language == "console":
            run_console(body, kype)
        elif language == "python":
            script = tmp_path / "_example.py"
            script.write_text(body, "utf-8")
            names = runpy.run_path(str(script), init_globals=names)


def test_the_r_examples_run(tmp_path):
    rscript = shutil.which("Rscript")
    if not rscript or subprocess.run([rscript, "-e", "library(jsonlite)"], capture_output=True).returncode:
        pytest.skip("R with jsonlite is not installed")
    fences = FENCE.findall((ROOT / "docs/reference/r.md").read_text("utf-8"))
    (tmp_path / "example.R").write_text("".join(body for _, language, _, body in fences if language == "r"))
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(
        [rscript, "example.R"], cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
