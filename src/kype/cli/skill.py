"""`kype skill`."""

from kype.cli.options import Output, locate


def command(
    history: str | None = None,
    *,
    example: str | None = None,
    level: float = 0.9,
    chance: float = 0.33,
    reporting_lag: int = 1,
    output: Output = Output.DEFAULT,
) -> int:
    """Score past forecasts against naive ones, and adjust the coming ones from their history.

    Example: `kype skill --example pacific-skill --out skill`

    Args:
        history: A table of stock, year, forecast and actual. A last row with no actual is adjusted.
        example: An example to run in place of a history. `kype example` lists them.
        level: The intervals' coverage.
        chance: The accepted chance that a run falls short of its buffered forecast.
        reporting_lag: Years until a return is known, for stocks with none in a column reporting_lag.
    """
    from kype.forecast import assess_skill

    skill = assess_skill(
        locate(history, example, "skill"), level=level, chance=chance, reporting_lag=reporting_lag
    )
    return output.emit(skill.document())
