"""kype escapement"""

from kype.cli.options import Output, locate


def command(
    study: str | None = None,
    *,
    example: str | None = None,
    level: float | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Estimate spawners from redds, an index or mark-recapture, with their origin and ages.

    Example: `kype escapement --example made-up-escapement --out spawners`

    Args:
        study: A study file, or its folder.
        example: Use an example's study.
        level: The intervals' coverage: 0.9 unless the study says otherwise.
    """
    from kype.escapement import estimate_escapement

    return output.emit(estimate_escapement(locate(study, example, "escapement"), level=level).document())
