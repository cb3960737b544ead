"""Grouping recoveries by their fishery code and location."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from kype import tables
from kype.errors import InputError
from kype.provenance import Input
from kype.tables import Column, Source
from kype.tables.spelling import require_one_spelling
from kype.tags import codes

UNMAPPED = "unmapped"
GEAR_GROUPS = (
    "troll",
    "net",
    "aboriginal",
    "sport",
    "escapement",
    "test",
    "juvenile",
    "high_seas",
    "miscellaneous",
)
REGIONS = ("Alaska", "British Columbia", "Washington", "Idaho", "Oregon", "California")

MAP_COLUMNS = (
    Column.text("group", aliases=("fishery_group", "mgt_fishery_name", "pooled_group")),
    Column.integer("fishery", aliases=("first_fishery", "starting_psc_fishery", "code"), low=0, blank=True),
    Column.integer("last_fishery", aliases=("ending_psc_fishery",), low=0, blank=True, required=False),
    Column.text(
        "location", aliases=("location_code_prefix", "location_prefix"), required=False, verbatim=True
    ),
)


@dataclass(frozen=True)
class Rule:
    """Fishery codes from `first` to `last`, at locations whose code starts with `location`."""

    group: str
    first: int
    last: int
    location: str = ""


@dataclass(frozen=True)
class FisheryMap:
    """Of the rules that fit a recovery the longest location wins, then the narrowest range of codes."""

    rules: tuple[Rule, ...]
    notes: tuple[str, ...] = ()
    inputs: tuple[Input, ...] = ()

    @property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(rule.group for rule in self.rules))

    def assign(self, places: Iterable[tuple[int, str]]) -> list[str]:
        """The group of each (fishery code, location code)."""
        ranked = sorted(self.rules, key=lambda rule: (-len(rule.location), rule.last - rule.first))
        by_code: dict[int, list[Rule]] = {}
        groups = []
        for fishery, location in places:
            if fishery not in by_code:
                by_code[fishery] = [rule for rule in ranked if rule.first <= fishery <= rule.last]
            padded = location.ljust(19)
            groups.append(
                next((r.group for r in by_code[fishery] if padded.startswith(r.location)), UNMAPPED)
            )
        return groups

    def clashes(self) -> list[tuple[int, int]]:
        """Positions of the pairs of rules that claim the same recoveries with equal right."""
        alike: dict[tuple[str, int], list[int]] = {}
        found = []
        for position, rule in enumerate(self.rules):
            peers = alike.setdefault((rule.location, rule.last - rule.first), [])
            found += [
                (other, position)
                for other in peers
                if self.rules[other].group != rule.group
                and abs(self.rules[other].first - rule.first) <= rule.last - rule.first
            ]
            peers.append(position)
        return found


def by_gear() -> FisheryMap:
    """The format's own groups, which go by a code's first digit: 80 and 812 are both high seas."""
    return FisheryMap(
        tuple(
            Rule(group, digit * scale, (digit + 1) * scale - 1)
            for digit, group in enumerate(GEAR_GROUPS, 1)
            for scale in (10, 100)
        )
    )


def preterminal_by_region() -> FisheryMap:
    """The salt-water fisheries that stocks share, by gear for each state and province.

    South of Canada, nets and estuary sport work in bays and sounds, on the stocks that are bound there.
    """
    north = [(gear, 10 * digit, 10 * digit + 9) for digit, gear in enumerate(GEAR_GROUPS[:4], 1)]
    south = [("troll", 10, 19), ("sport", 40, 43)]
    return FisheryMap(
        tuple(
            Rule(f"{region} {gear}", first, last, f"{number}M")
            for number, region in enumerate(REGIONS, 1)
            for gear, first, last in (north if number <= 2 else south)
        )
    )


def read_fishery_map(source: Source) -> FisheryMap:
    table = tables.read(source, MAP_COLUMNS)
    require_one_spelling(table, "group")
    frame = table.frame.reindex(columns=[column.name for column in MAP_COLUMNS])
    notes = list(table.notes)
    if codeless := int(frame["fishery"].isna().sum()):
        notes.append(f"{table.input.name}: {codeless:,} rows have no fishery code and were not used.")
    frame = frame[frame["fishery"].notna()]
    last = frame["last_fishery"].fillna(frame["fishery"])
    # X is the coast-wide table's way of writing "anywhere".
    places = ["" if pd.isna(text) or text == "X" else codes.location_code(text) for text in frame["location"]]
    rules = tuple(map(Rule, frame["group"], map(int, frame["fishery"]), map(int, last), places))
    found = FisheryMap(rules, tuple(notes), (table.input,))
    problems = [
        table.problem(row, "last_fishery", "is below the first fishery code. Swap the two.")
        for row in frame.index[last < frame["fishery"]]
    ] + [
        table.problem(
            frame.index[second],
            "group",
            f"claims the same codes and location as row {frame.index[first]}. Remove or narrow one of them.",
        )
        for first, second in found.clashes()
    ]
    if problems or not rules:
        raise InputError(*problems or [f"{table.input.name} has no row with a fishery code. Add some."])
    return found
