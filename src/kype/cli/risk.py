"""`kype risk` and `kype risk search`."""

from dataclasses import asdict, dataclass
from typing import Annotated

from cyclopts import App, Parameter

from kype.cli.options import Output, locate, progress_bar
from kype.errors import InputError

command = App(name="risk")


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class Run:
    """How a study is run.

    Attributes:
        replicates: Simulated futures, in place of the study's.
        seed: The random seed, in place of the study's.
        level: Coverage of intervals, in place of the study's (0.9).
        threads: How many to use; by default one for each core. The answer is the same.
        scheduler: The address of a Dask scheduler to run on. The answer is the same.
    """

    replicates: int | None = None
    seed: int | None = None
    level: float | None = None
    threads: int | None = None
    scheduler: str | None = None


_AS_WRITTEN = Run()


def _typed(text: str) -> bool | float | str:
    from kype.tables import typed_number

    word = text.strip()
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    if not word.lstrip("-.")[:1].isdigit():
        return word
    number = typed_number(word, "--vary")
    return int(number) if number.is_integer() else number


@command.default
def assess(
    study: str | None = None,
    *,
    example: str | None = None,
    vary: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    run: Run = _AS_WRITTEN,
    output: Output = Output.DEFAULT,
) -> int:
    """Simulate populations under control rules, and compare the rules' extinction risk and catch.

    Example: `kype risk --example coho-risk-2010 --out coho-risk`

    Args:
        study: A study file, or a folder holding study.toml.
        example: The name of an example, in place of a study.
        vary: A setting and the values to try, such as `--vary variation.sigma 0.6 0.8 1`.
    """
    from kype import risk

    loaded = risk.load(locate(study, example, "risk"))
    if vary is not None:
        if len(vary) < 2:
            raise InputError(
                "--vary needs a setting and its values, such as: --vary variation.sigma 0.6 0.8 1"
            )
        loaded = loaded.changed(
            {"sensitivity": {"setting": vary[0], "values": [_typed(text) for text in vary[1:]]}}
        )
    with progress_bar("Simulating") as progress:
        result = risk.assess(loaded, **asdict(run), progress=progress)
    return output.emit(result.document())


@command.command
def search(
    study: str | None = None,
    *,
    example: str | None = None,
    rules: int | None = None,
    reference: str | None = None,
    run: Run = _AS_WRITTEN,
    output: Output = Output.DEFAULT,
) -> int:
    """Search a family of rules for the one with most catch at no more risk than a named rule.

    Example: `kype risk search --example coho-risk-2014 --out coho-search`

    An output folder gets the best rule as rule.toml, which `kype rule` and `kype season` read.

    Args:
        study: A study file, or a folder holding study.toml.
        example: The name of an example, in place of a study.
        rules: The most rules to try, in place of the study's.
        reference: The study's rule whose risk may not be exceeded.
    """
    from kype import risk

    changes = {"search.rules": rules, "reference": reference}
    loaded = risk.load(locate(study, example, "risk search"), **changes)
    with progress_bar("Searching") as progress:
        result = risk.search(loaded, **asdict(run), progress=progress)
    return output.emit(result.document())
