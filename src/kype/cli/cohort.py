"""kype cohort"""

from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from kype.cli.options import Output, locate, progress_bar
from kype.cli.tags import Choice, spread
from kype.errors import InputError


def command(
    *study: str,
    example: str | None = None,
    ages: str | None = None,
    include_incomplete: Annotated[bool | None, Parameter(negative=())] = None,
    replicates: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    spawners: str | None = None,
    expand: Literal["tagged", "release", "production"] | None = None,
    choice: Choice = Choice.DEFAULT,
    output: Output = Output.DEFAULT,
) -> int:
    """Reconstruct cohorts or runs, ending in a brood table that `kype recruitment` reads.

    Example: `kype cohort --example willapa-cohort --out willapa`

    Args:
        study: A study file or its folder; or else RMIS release and recovery files, which need no study.
        example: Use an example's study.
        ages: The ages to use, such as 3-6.
        include_incomplete: Keep broods that lack a year, counting it as no fish.
        replicates: Of the bootstrap: 1000 unless the study says otherwise, or 0 for none.
        seed: Of the bootstrap.
        level: The intervals' coverage: 0.9 unless the study says otherwise.
        spawners: With RMIS files, a table of each brood's parents: year and spawners.
        expand: With RMIS files, count tagged fish (the default), their release groups, or total production.
    """
    from kype import cohort

    first = Path(locate(study[0] if study else None, example, "cohort"))
    changes: dict[str, Any] = {
        "ages": ages,
        "include_incomplete": include_incomplete,
        "replicates": replicates,
        "seed": seed,
        "level": level,
    }
    for_tags = choice.options() | {
        name: value for name, value in (("spawners", spawners), ("expand", expand)) if value
    }
    is_study = (
        len(study) <= 1
        and "*" not in str(first)
        and first.suffix.lower() not in (".csv", ".gz", ".xlsx", ".xls", ".tsv")
    )
    if is_study and for_tags:
        option = next(iter(for_tags)).replace("_", "-")
        raise InputError(
            f"--{option} goes with RMIS files named on the command line. With a study, put it in the study file."
        )
    with progress_bar("Bootstrap") as progress:
        if is_study:
            found = cohort.reconstruct(first, progress=progress, **changes)
        else:
            found = cohort.reconstruct_tags(spread(study), progress=progress, **changes, **for_tags)
    return output.emit(found.document())
