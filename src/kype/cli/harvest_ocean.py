"""`kype harvest ocean`: an ocean season by month, area and sector, against its limits."""

from kype.cli.options import Output, locate


def command(
    study: str | None = None,
    *,
    example: str | None = None,
    scenario: str | None = None,
    largest: bool = False,
    level: float = 0.9,
    replicates: int = 2000,
    seed: int = 1,
    output: Output = Output.DEFAULT,
) -> int:
    """Project an ocean season by month, area and sector, and hold it against the stocks' rules.

    Example: kype harvest ocean --example made-up-ocean --largest

    Args:
        study: An ocean study: a TOML file, or a folder that holds study.toml.
        example: An example's name, in place of a study.
        scenario: One of the study's scenarios. Left out, all are shown beside its own season.
        largest: Find the largest season that meets every limit.
        level: The coverage of intervals.
        replicates: Draws of the errors that the study states.
        seed: The seed of those draws.
    """
    from kype.harvest.ocean import assess

    source = locate(study, example, "harvest ocean")
    found = assess(source, scenario=scenario, largest=largest, level=level, replicates=replicates, seed=seed)
    return output.emit(found.document())
