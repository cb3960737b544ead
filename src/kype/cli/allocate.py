"""`kype allocate`: share an allowable catch."""

from kype.cli.options import Output
from kype.errors import InputError


def command(
    schedule: str | None = None,
    total: str | None = None,
    /,
    *,
    trade: str | None = None,
    trade_from: str | None = None,
    ratio: float | None = None,
    hooking_deaths: str | None = None,
    add_on: str | None = None,
    round_to: int | None = None,
    river_share: str | None = None,
    river_harvest: str | None = None,
    tribal_share: str | None = None,
    ocean: bool = False,
    output: Output = Output.DEFAULT,
) -> int:
    """Share an allowable catch between sectors, ports and tribes. Alone, lists the schedules.

    Example: kype allocate north_of_falcon_chinook 111,500

    Args:
        schedule: A schedule's name, or a schedule file.
        total: The fish to be shared.
        trade: Fish of this species that one sector gives the other, for the other species.
        trade_from: The sector that gives them: troll or recreational.
        ratio: Coho for each Chinook in the trade, in place of the guideline.
        hooking_deaths: Coho expected to die in the Chinook troll fishery, which the troll share must cover.
        add_on: The state's add-on fishery, in fish, which shifts the ports' quotas.
        round_to: Round the quotas of ports or subareas to this many fish.
        river_share: The river recreational share of the non-tribal harvest, such as 15%.
        river_harvest: The river recreational harvest in fish, in place of its share.
        tribal_share: The tribes' share of all harvest, in place of the schedule's.
        ocean: TOTAL is the ocean harvest alone; the river and tribal harvests follow from it.
    """
    from kype import rules
    from kype.rules.allocation_report import schedules_document

    if schedule is None:
        return output.emit(schedules_document())
    if total is None:
        raise InputError(f"Give the fish to be shared, as in: kype allocate {schedule} 100,000")
    found = rules.allocate(
        schedule,
        total,
        trade=trade,
        trade_from=trade_from,
        ratio=ratio,
        hooking_deaths=hooking_deaths,
        add_on=add_on,
        round_to=round_to,
        river_share=river_share,
        river_harvest=river_harvest,
        tribal_share=tribal_share,
        ocean=ocean,
    )
    return output.emit(found.document())
