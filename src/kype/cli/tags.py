"""kype tags"""

import glob
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from cyclopts import App, Parameter

from kype.cli.options import Output, labeled, locate, progress_bar

Files = Annotated[list[str] | None, Parameter(consume_multiple=True)]

command = App(name="tags")


@Parameter(name="*", group="Which tags")
@dataclass(frozen=True, kw_only=True)
class Choice:
    """Which tags to use. Repeat an option to allow several values.

    Attributes:
        stock: Part of a stock's name, or the start of its location code.
        hatchery: Part of a hatchery's name, or the start of its location code.
        release_site: Part of a release site's name, or the start of its location code.
        code: Tag codes, separated by commas.
        brood: Brood years, such as 2005 or 2003-2005.
        species: chinook, coho, steelhead, sockeye, chum, pink, masu, cutthroat or atlantic.
        run: spring, summer, fall, winter, hybrid, landlocked, late-fall or late-fall-upriver-bright.
        mark: Groups whose tagged fish are mostly clipped, or mostly not.
        year: Run years of the recoveries, such as 2010-2012.
        checked: The fish in which samplers look for tags. It decides the expansion to a whole release.
        count_blank_weights: Count a tag with no sample weight as 1 fish, not 0.
    """

    stock: list[str] | None = None
    hatchery: list[str] | None = None
    release_site: list[str] | None = None
    code: list[str] | None = None
    brood: list[str] | None = None
    species: str | None = None
    run: str | None = None
    mark: Literal["clipped", "unclipped"] | None = None
    year: list[str] | None = None
    checked: Literal["all", "clipped"] = "all"
    count_blank_weights: Annotated[bool, Parameter(negative=(), show_default=False)] = False

    DEFAULT: ClassVar["Choice"]

    def options(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value not in (None, False, "all")}


Choice.DEFAULT = Choice()


def spread(patterns: list[str] | tuple[str, ...] | None) -> list[str]:
    """File names, with wildcards filled in: Windows leaves that to the program."""
    return [
        name
        for pattern in patterns or ()
        for name in (not Path(pattern).exists() and sorted(glob.glob(pattern))) or [pattern]  # noqa: PTH207
    ]


def _files(
    given: tuple[str, ...], example: str | None, *, beside: tuple[str, ...] = ("releases.csv",)
) -> list[str]:
    first = Path(locate(given[0] if given else None, example, "tags"))
    return spread(given) if given else [str(first), *(str(first.with_name(name)) for name in beside)]


@command.default
def summarize(
    *recoveries: str,
    releases: Files = None,
    catch_samples: Files = None,
    fisheries: str | None = None,
    example: str | None = None,
    level: float = 0.9,
    choice: Choice = Choice.DEFAULT,
    output: Output = Output.DEFAULT,
) -> int:
    """Summarize coded-wire-tag downloads from RMIS, and account for every row.

    Example: `kype tags recoveries.csv --releases releases.csv --stock alder --brood 2008-2012 --out tags`

    Args:
        recoveries: Recovery files in format 4.1, 4.2 or 5.0. They may overlap.
        releases: Release files.
        catch_samples: Catch/sample files, for the releases' share of each catch.
        fisheries: Your own table of fishery groups: group, fishery, last_fishery, location.
        example: Use an example's files.
        level: The intervals' coverage.
    """
    from kype import tags

    with progress_bar("Reading") as progress:
        summary = tags.summarize(
            _files((*recoveries, *(releases or ())), example, beside=("releases.csv", "catch_samples.csv")),
            catch_samples=spread(catch_samples),
            fisheries=fisheries,
            level=level,
            progress=progress,
            **choice.options(),
        )
    return output.emit(labeled(summary.document(), example, "tags"))


@command.command(name="releases")
def add_up_releases(
    *files: str, example: str | None = None, choice: Choice = Choice.DEFAULT, output: Output = Output.DEFAULT
) -> int:
    """Add up the fish released, tagged and clipped in each brood.

    Example: `kype tags releases releases.csv --hatchery alder`

    Args:
        files: Release files.
        example: Use an example's files.
    """
    from kype import tags

    chosen = _files(files, example)[0 if files else 1 :]
    return output.emit(
        labeled(tags.summarize_releases(chosen, **choice.options()).document(), example, "tags")
    )


@command.command
def samples(
    *files: str, fisheries: str | None = None, example: str | None = None, output: Output = Output.DEFAULT
) -> int:
    """Add up catch/sample files, and check the weights that they report.

    Example: `kype tags samples catch_samples.csv`

    Args:
        files: Catch/sample files.
        fisheries: Your own table of fishery groups.
        example: Use an example's files.
    """
    from kype import tags

    chosen = _files(files, example, beside=("catch_samples.csv",))[0 if files else 1 :]
    return output.emit(
        labeled(tags.summarize_samples(chosen, fisheries=fisheries).document(), example, "tags")
    )


@command.command
def strays(
    *recoveries: str,
    home: list[str],
    releases: Files = None,
    example: str | None = None,
    level: float = 0.9,
    choice: Choice = Choice.DEFAULT,
    output: Output = Output.DEFAULT,
) -> int:
    """The share of hatchery and spawning-ground recoveries made away from home.

    Example: `kype tags strays recoveries.csv --releases releases.csv --stock alder --home alder`

    Args:
        recoveries: Recovery files.
        home: Part of a home location's name, or the start of its code. Repeat it for each.
        releases: Release files.
        example: Use an example's files.
        level: The interval's coverage.
    """
    from kype import tags

    found = tags.stray_rate(
        _files((*recoveries, *(releases or ())), example), home=home, level=level, **choice.options()
    )
    return output.emit(labeled(found.document(), example, "tags"))


@command.command
def compare(
    *recoveries: str,
    first: list[str],
    second: list[str],
    releases: Files = None,
    fisheries: str | None = None,
    example: str | None = None,
    level: float = 0.9,
    replicates: int = 2000,
    seed: int = 1,
    choice: Choice = Choice.DEFAULT,
    output: Output = Output.DEFAULT,
) -> int:
    """Compare two tag groups' fisheries, ages and survival, to judge whether one can stand for the other.

    Example: `kype tags compare recoveries.csv --releases releases.csv --first stock=alder --second stock=cedar`

    Args:
        recoveries: Recovery files.
        first: Tag codes separated by commas, or a condition such as stock=alder. Repeat it to add conditions.
        second: The other group, likewise.
        releases: Release files.
        fisheries: A table of the fishery groups to compare. By default, pre-terminal ones by state and gear.
        example: Use an example's files.
        level: The interval's coverage.
        replicates: Shuffles of the tags, for the p-values.
        seed: Of the shuffles.
    """
    from kype import tags

    found = tags.compare(
        _files((*recoveries, *(releases or ())), example),
        first=first,
        second=second,
        fisheries=fisheries,
        level=level,
        replicates=replicates,
        seed=seed,
        **choice.options(),
    )
    return output.emit(labeled(found.document(), example, "tags"))


@command.command
def contribution(
    *,
    tags: int,
    catch: float,
    sampled: float,
    tagged_share: float,
    decoded_share: float = 1.0,
    catch_variance: float = 0.0,
    inverse_share_variance: float = 0.0,
    level: float = 0.9,
    output: Output = Output.DEFAULT,
) -> int:
    """A release's contribution to one catch, with its variance.

    Example: `kype tags contribution --tags 12 --catch 33666 --sampled 7618 --tagged-share 0.25`

    Args:
        tags: Tags of the release read from the sample.
        catch: Fish caught.
        sampled: Fish examined for tags.
        tagged_share: Share of the release that carried a tag.
        decoded_share: (Heads received / sent) times (tags read / found).
        catch_variance: Variance of the catch, where that is an estimate.
        inverse_share_variance: Variance of 1 / tagged share, where that is an estimate.
        level: The interval's coverage.
    """
    from kype.tags import catch_share

    found = catch_share(
        tags=tags,
        catch=catch,
        sampled=sampled,
        tagged_share=tagged_share,
        decoded_share=decoded_share,
        catch_variance=catch_variance,
        inverse_share_variance=inverse_share_variance,
        level=level,
    )
    return output.emit(found.document())
