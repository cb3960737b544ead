"""The worked example of docs/methods/harvest.md. It is arithmetic on the equations, and no output of FRAM's."""

from collections.abc import Iterator
from dataclasses import replace

from kype.harvest import fram
from kype.harvest.fram.outputs import output_tables
from validation.reports._coho import coho_case

REPORT = "Coho mark-selective bias correction: a worked example"
TOPIC = "fram"
CASES = r"coho_worked_.*"

ORDINARY = {"FisheryFlag": 1, "FisheryScaleFactor": 1, "rate": 0.1, "drop_off": 0.05}
SELECTIVE = {"FisheryFlag": 7, "MSFFisheryScaleFactor": 1, "rate": 0.3, "drop_off": 0}
RATES = {"MarkReleaseRate": 0.14, "MarkMisIDRate": 0.06, "UnMarkMisIDRate": 0.02, "MarkIncidentalRate": 0.05}


def figures() -> Iterator[tuple[str, str, float]]:
    case = coho_case(10_000, [0], [{"TimeStep": 1, **each} for each in (ORDINARY, SELECTIVE | RATES)])
    linear = fram.project(case.run.changed(options=replace(case.run.options, bias_correction=False)))
    mortality = output_tables(case.projection)["Mortality"]
    for stock, mark in enumerate(("unmarked", "marked")):
        for column in ("LandedCatch", "DropOff", "MSFLandedCatch", "MSFNonRetention", "MSFDropOff"):
            yield f"coho_worked_{mark}", column, mortality[column][stock].sum()
        yield f"coho_worked_{mark}", "total", case.projection.impacts[stock].sum()
        yield f"coho_worked_{mark}", "linear_total", linear.impacts[stock].sum()
