"""`kype harvest` commands for the reviewed methods of setting the model's inputs."""

from typing import Literal

from kype.cli.harvest_model import NO_RUN, Chosen, Several
from kype.cli.options import Output, locate


def age2(
    chosen: Chosen = NO_RUN,
    *,
    route: Literal["iterated", "direct", "constant"] | None = None,
    ratios: str | None = None,
    keep: Several = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Set Chinook age-2 recruit scalars from the age-3 forecasts.

    `--out` gets them as scenario.toml. Example: `kype harvest age2 --example made-up-chinook`

    Args:
        route: By default constant if ratios are given, and otherwise iterated.
        ratios: A table of stock and ratio: the age-2 scalar over the age-3 scalar.
        keep: Stocks with a real age-2 forecast, which are left alone.
    """
    from kype.harvest.reviewed import age2_scalars

    return output.emit(age2_scalars(*chosen.case(), route=route, ratios=ratios, keep=keep or ()).document())


def tag_rates(
    chosen: Chosen = NO_RUN,
    *,
    tags: str,
    effort_runs: Several = None,
    level: float = 0.9,
    output: Output = Output.DEFAULT,
) -> int:
    """Replace base-period rates with those from recent tags, keeping each fishery's catch.

    `--out` gets them as scenario.toml. Example: `kype harvest tag-rates --example made-up-chinook --tags tags.csv`

    Args:
        tags: A table of run, stock, age, fishery, step, recoveries, tagged and marked.
        effort_runs: The runs over which effort is averaged. By default, those in the table.
        level: The coverage of the intervals.
    """
    from kype.harvest.reviewed import rates_from_tags

    table = chosen.file(tags) or tags
    return output.emit(
        rates_from_tags(*chosen.case(), tags=table, effort_runs=effort_runs or (), level=level).document()
    )


def closure(
    study: str | None = None,
    *,
    example: str | None = None,
    level: float = 0.9,
    output: Output = Output.DEFAULT,
) -> int:
    """Test a closure before and after, and compare tag deaths with the model's.

    Example: `kype harvest closure --example cape-flattery`

    Args:
        study: A study file, or a folder with study.toml.
        example: An example, in place of the study.
        level: The coverage of the intervals.
    """
    from kype.harvest.reviewed import closure_study

    return output.emit(closure_study(locate(study, example, "harvest closure"), level=level).document())
