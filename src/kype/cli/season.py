"""`kype season`."""

from kype.cli.options import Output, locate
from kype.errors import InputError


def command(
    study: str | None = None,
    *,
    example: str | None = None,
    year: int | None = None,
    level: float = 0.9,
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
        forecast: A what-if, as STOCK=FISH, in place of the study's forecast. It may be given several times.
    """
    from kype.season import assess_season
    from kype.tables import typed_number

    what_ifs = {}
    for pair in forecast or ():
        stock, equals, fish = pair.rpartition("=")
        if not equals:
            raise InputError(
                f"--forecast {pair}: write the stock's id and its fish, as in alder_creek=12400."
            )
        what_ifs[stock] = typed_number(fish, f"--forecast {stock}")
    season = assess_season(locate(study, example, "season"), year=year, level=level, forecasts=what_ifs)
    return output.emit(season.document())
