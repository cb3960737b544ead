"""A study's fisheries: the usual ones, and the user's changes to them."""

from collections.abc import Sequence
from dataclasses import dataclass

from kype.cohort.settings import Fishery, Stage
from kype.errors import InputError, suggest
from kype.tags import codes
from kype.tags.fisheries import FisheryMap, Rule

_SALT_WATER = (*(f"{state}M" for state in range(1, 7)), "7")
_ANYWHERE = ("",)
_OTHER = ((60, 69), (90, 99))

# The code alone does not say ocean or river, so the location's second character decides.
_USUAL: tuple[tuple[str, Stage, Sequence[tuple[int, int]], Sequence[str]], ...] = (
    ("Ocean troll", "ocean", [(10, 19)], _ANYWHERE),
    ("Ocean net", "ocean", [(20, 39)], _SALT_WATER),
    ("Ocean sport", "ocean", [(40, 44), (46, 49)], _SALT_WATER),
    ("Other ocean", "ocean", _OTHER, _SALT_WATER),
    ("Other ocean", "ocean", [(80, 89), (800, 899)], _ANYWHERE),
    ("Estuary sport", "terminal", [(45, 45)], _ANYWHERE),
    ("River net", "terminal", [(20, 39), (55, 56)], _ANYWHERE),
    ("River sport", "terminal", [(40, 49)], _ANYWHERE),
    ("Other river", "terminal", _OTHER, _ANYWHERE),
    ("Hatchery", "escapement", [(50, 50)], _ANYWHERE),
    ("Spawning ground", "escapement", [(54, 54)], _ANYWHERE),
    ("Other escapement", "escapement", [(50, 59)], _ANYWHERE),
    ("Juvenile sampling", "ignore", [(70, 79), (88, 88)], _ANYWHERE),
)


@dataclass(frozen=True)
class Fisheries:
    """The fisheries that a study lists, and the usual ones behind them. Letter case in names never matters."""

    listed: Sequence[Fishery]

    def __post_init__(self) -> None:
        names = [codes.name_key(fishery.name) for fishery in self.listed]
        problems = [
            f"The study has two fisheries called '{fishery.name}'. Join them, or rename one."
            for position, fishery in enumerate(self.listed)
            if names.index(names[position]) != position
        ] + [
            f"The fishery '{fishery.name}' has `locations` but no `codes`. Add its RMIS fishery codes."
            for fishery in self.listed
            if fishery.locations and not fishery.codes
        ]
        if problems:
            raise InputError(*problems)

    @property
    def has_codes(self) -> bool:
        return any(fishery.codes for fishery in self.listed)

    def named(self, name: str) -> Fishery:
        key = codes.name_key(name)
        usual = next(
            (Fishery(name=n, stage=stage) for n, stage, _, _ in _USUAL if codes.name_key(n) == key), None
        )
        found = next((fishery for fishery in self.listed if codes.name_key(fishery.name) == key), usual)
        stage = (
            (found and found.stage)
            or (usual and usual.stage)
            or ("escapement" if key == "ESCAPEMENT" else None)
        )
        if stage is None:
            known = [fishery.name for fishery in self.listed if fishery.stage] + [each[0] for each in _USUAL]
            raise InputError(
                f"The study does not say where the fishery '{name}' takes fish.{suggest(name, known)} Give it a "
                f'[[fishery]] with name = "{name}" and a stage: ocean, mainstem, terminal, escapement or ignore.'
            )
        return (found or Fishery(name=name)).model_copy(update={"stage": stage})

    def map(self) -> FisheryMap:
        """The study's own codes if it gives any, and otherwise the usual ones."""
        if not self.has_codes:
            return FisheryMap(
                tuple(
                    Rule(name, *span, place)
                    for name, _, spans, places in _USUAL
                    for span in spans
                    for place in places
                )
            )
        found = FisheryMap(
            tuple(
                Rule(fishery.name, code, code, codes.location_code(place))
                for fishery in self.listed
                for code in fishery.codes
                for place in fishery.locations or _ANYWHERE
            )
        )
        if clashes := [(found.rules[first], found.rules[second]) for first, second in found.clashes()]:
            raise InputError(
                *(
                    f"The fisheries '{one.group}' and '{other.group}' both take code {one.first} at the same "
                    "locations. Remove it from one, or tell them apart with `locations`."
                    for one, other in clashes
                )
            )
        return found
