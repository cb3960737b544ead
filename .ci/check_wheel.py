"""Run every example from an installed kype, outside the checkout, and write its report.

Usage: PYTHON .ci/check_wheel.py, where PYTHON belongs to an environment that has kype from a wheel or a git URL.
"""

import contextlib
import io
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import kype
from kype.cli import main
from kype.examples import all_examples

if Path(kype.__file__).is_relative_to(Path(__file__).resolve().parents[1] / "src"):
    sys.exit("This kype is the checkout's, not an installed one.")

failures = 0
with tempfile.TemporaryDirectory(prefix="año nuevo ") as scratch, contextlib.chdir(scratch):
    for example in all_examples():
        printed = io.StringIO()
        with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
            copied = main(["example", example.name])
            with contextlib.chdir(example.name):
                status = main([*example.command.split(), example.input, *example.arguments, "--out", "out"])
        written = Path(example.name, "out", "report.html").exists()
        asks_for_extra = status == 2 and "[bayes]" in printed.getvalue() and not find_spec("numpyro")
        if asks_for_extra:
            print(f"{example.name}: says how to install the extra that it needs")
        elif copied or status or not written:
            failures += 1
            print(f"{example.name} FAILED\n{printed.getvalue()}")
print(f"{len(all_examples()) - failures} of {len(all_examples())} examples are in order")
sys.exit(failures)
