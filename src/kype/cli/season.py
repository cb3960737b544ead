"""`kype season`."""

from kype.cli.options import Output, locate
from kype.errors import InputError


def command(
    study: str | None = None,
    *,
    example: str | None = None,
    year: int | None = None,
    level: float = 0.9,
    stock: list[str] | None = None,
    forecast: list[str] | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Turn a year's tables into forecasts, limits, status and a report.

    Example: `kype season --example pacific-2015 --out season-2015`

    Args:
        study: A season study, or the folder that holds it as study.toml.
        example: An example's name, in place of a study.
        year: Another season than the study's.
        level: The coverage of intervals.
        stock: Assess only this stock. It may be given several times.
        forecast: A what-if, as STOCK=FISH, in place of the study's forecast. It may be given several times.
    """
    from kype.rules.inputs import read_number
    from kype.season import assess_season

    what_ifs = {}
    for pair in forecast or ():
        name, equals, fish = pair.rpartition("=")
        if not equals:
            raise InputError(
                f"--forecast {pair}: write the stock's id and its fish, as in alder_creek=12400."
            )
        if name in what_ifs:
            raise InputError(f"--forecast names {name} twice. Give each stock one what-if.")
        what_ifs[name] = read_number(fish, f"--forecast {name}")
    season = assess_season(
        locate(study, example, "season"), year=year, level=level, stocks=stock, forecasts=what_ifs
    )
    return output.emit(season.document())
