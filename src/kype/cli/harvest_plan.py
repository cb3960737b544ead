"""`kype harvest` commands that plan a season on a FRAM database."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from kype.cli.harvest_model import NO_RUN, Chosen, Several
from kype.cli.options import Output, progress_bar

if TYPE_CHECKING:
    from kype.harvest.fram import Database

_EXAMPLE_SCENARIO = "most-catch.toml"


def _case(chosen: Chosen) -> tuple["Database", str | None, str | None]:
    """The database, run and scenario. An example that has a scenario with limits needs no --scenario."""
    if chosen.example and not chosen.scenario:
        from kype.examples import find_example

        own = find_example(chosen.example, "harvest optimize").folder / _EXAMPLE_SCENARIO
        chosen = replace(chosen, scenario=str(own) if own.is_file() else None)
    return chosen.case()


def _items(words: list[str] | None) -> list[int | str] | None:
    """Ids or names, of which ids may also be typed apart by commas."""
    items: list[int | str] = []
    for word in words or ():
        ids = word.replace(",", " ").split()
        items += [int(each) for each in ids] if ids and all(map(str.isdecimal, ids)) else [word]
    return items or None


def _number(text: str | None, option: str) -> float | None:
    from kype.tables import typed_number

    return None if text is None else typed_number(text, option)


def optimize(
    chosen: Chosen = NO_RUN,
    *,
    limits: str | None = None,
    stock_map: str | None = None,
    log_sd: float | None = None,
    chance: str | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Find the quotas and efforts that catch most within every limit.

    An output folder gets the plan as a scenario, plan.toml. The exit status is 1 if no plan is feasible.

    Example: `kype harvest optimize --example made-up-plan --out plan`

    Args:
        limits: The limits.csv that `kype season --out` writes.
        stock_map: A table from the season's stocks to model stocks.
        log_sd: Forecast error: the standard deviation of ln(forecast / actual).
        chance: Plan so that no ceiling or floor has a higher chance of being broken, such as 0.25.
        replicates: How many abundances to draw. By default, 1,000.
        seed: The seed of the draws. By default, 1.
        level: The coverage of intervals. By default, 0.9.
    """
    from kype.harvest import planning

    case = _case(chosen)
    with progress_bar("Planning") as progress:
        plan = planning.optimize(
            *case,
            limits=chosen.file(limits),
            stock_map=chosen.file(stock_map),
            log_sd=log_sd,
            chance=_number(chance, "--chance"),
            replicates=replicates,
            seed=seed,
            level=level,
            progress=progress,
        )
    return output.emit(plan.document())


def limits(
    chosen: Chosen = NO_RUN,
    *,
    plan: str | None = None,
    limits: str | None = None,
    stock_map: str | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Hold a plan against each limit, and give its slack.

    The exit status is 1 if a limit is broken. Example: `kype harvest limits --example made-up-plan`

    Args:
        plan: A scenario to test, in place of the one that holds the limits.
        limits: The limits.csv that `kype season --out` writes.
        stock_map: A table from the season's stocks to model stocks.
    """
    from kype.harvest import planning

    result = planning.check_limits(
        *_case(chosen), plan=chosen.file(plan), limits=chosen.file(limits), stock_map=chosen.file(stock_map)
    )
    return output.emit(result.document())


def chances(
    chosen: Chosen = NO_RUN,
    *,
    plan: str | None = None,
    limits: str | None = None,
    stock_map: str | None = None,
    log_sd: float | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    level: float | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Give the chance that a plan breaks each limit, under forecast error.

    Example: `kype harvest chances --example made-up-plan --log-sd 0.3`

    Args:
        plan: A scenario to test, in place of the one that holds the limits.
        limits: The limits.csv that `kype season --out` writes.
        stock_map: A table from the season's stocks to model stocks.
        log_sd: Forecast error: the standard deviation of ln(forecast / actual).
        replicates: How many abundances to draw. By default, 1,000.
        seed: The seed of the draws. By default, 1.
        level: The coverage of intervals. By default, 0.9.
    """
    from kype.harvest import planning

    case = _case(chosen)
    with progress_bar("Drawing abundances") as progress:
        result = planning.chances(
            *case,
            plan=chosen.file(plan),
            limits=chosen.file(limits),
            stock_map=chosen.file(stock_map),
            log_sd=log_sd,
            replicates=replicates,
            seed=seed,
            level=level,
            progress=progress,
        )
    return output.emit(result.document())


def transfer(
    chosen: Chosen = NO_RUN,
    *,
    from_fisheries: Annotated[list[str], Parameter(name="--from", consume_multiple=True, negative=())],
    from_steps: Several = None,
    to_fisheries: Annotated[Several, Parameter(name="--to")] = None,
    to_steps: Several = None,
    fish: str | None = None,
    selective: Annotated[bool, Parameter(negative=(), show_default=False)] = False,
    stocks: Several = None,
    rate_increase: str | None = None,
    release_mortality: str | None = None,
    marked_released: str | None = None,
    unmarked_kept: str | None = None,
    selective_drop_off: str | None = None,
    output: Output = Output.DEFAULT,
) -> int:
    """Find how much quota can move to another period, fishery or selective fishing with no stock's rate rising.

    Example: `kype harvest transfer --example made-up-plan --from "South Troll" --from-steps 2 --to-steps 3 --fish 1000`

    Args:
        from_fisheries: The fisheries that give up catch, by id or name.
        from_steps: Their steps. By default, all of the season's.
        to_fisheries: The fisheries that gain. By default, the same.
        to_steps: Their steps. By default, the same.
        fish: The catch given up. By default, all of it.
        selective: Give up ordinary fishing, and gain mark-selective fishing.
        stocks: The stocks whose rates may not rise. By default all, or with --selective the unmarked.
        rate_increase: A rise that counts as none, such as 0.0005.
        release_mortality: The share of released legal fish that die, where the run has no selective rates.
        marked_released: The share of marked fish released in error.
        unmarked_kept: The share of unmarked fish kept in error.
        selective_drop_off: Drop-off deaths for each selective encounter.
    """
    from kype.harvest import planning

    case = chosen.case()
    with progress_bar("Searching") as progress:
        result = planning.transfer(
            *case,
            from_fisheries=_items(from_fisheries),
            from_steps=_items(from_steps),
            to_fisheries=_items(to_fisheries),
            to_steps=_items(to_steps),
            fish=_number(fish, "--fish"),
            selective=selective,
            stocks=_items(stocks),
            rate_increase=_number(rate_increase, "--rate-increase") or 0.0,
            release_mortality=_number(release_mortality, "--release-mortality"),
            marked_released=_number(marked_released, "--marked-released"),
            unmarked_kept=_number(unmarked_kept, "--unmarked-kept"),
            selective_drop_off=_number(selective_drop_off, "--selective-drop-off"),
            progress=progress,
        )
    return output.emit(result.document())
