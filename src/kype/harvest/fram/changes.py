"""What a scenario file may say."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, StrictInt, model_validator

from kype.harvest.fram.inputs import GapFilling
from kype.tables import Settings


def _listed(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


def _no_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("this needs a number, not true or false.")
    return value


Chosen = Annotated[tuple[StrictInt | str, ...], BeforeValidator(_listed), Field(min_length=1)]
Amount = Annotated[float, Field(ge=0, le=1e9), BeforeValidator(_no_flag)]
Rate = Annotated[float, Field(ge=0, le=1), BeforeValidator(_no_flag)]

SELECTORS = ("fisheries", "steps", "stocks", "ages", "part")
SELECTIVE_RATES = ("release_mortality", "marked_released", "unmarked_kept", "selective_drop_off")
_PLACE = {"fisheries", "steps"}
# Each thing that a change can do, in the order that it is done, and what may narrow it.
ACTIONS = {
    "abundance": {"stocks", "ages"},
    "recruit_scalar": {"stocks", "ages"},
    "base_rate": _PLACE | {"stocks", "ages"},
    "rate_scale": _PLACE | {"stocks"},
    "size_limit": _PLACE,
    "base_size_limit": _PLACE,
    **dict.fromkeys(SELECTIVE_RATES, _PLACE | {"part"}),
    "mark_selective": _PLACE,
    **dict.fromkeys(("quota", "total_quota", "effort", "scale"), _PLACE | {"part"}),
    "non_retention_scale": _PLACE,
    "close": _PLACE,
}


class Change(Settings):
    """One change to a run. A selector that is left out means all."""

    fisheries: Chosen | None = Field(None, description="Fisheries, by id or name.")
    steps: Chosen | None = Field(None, description="Time steps, by number or name.")
    stocks: Chosen | None = Field(None, description='Stocks, by id or name, or "marked" or "unmarked".')
    ages: Chosen | None = Field(None, description="Ages.")
    part: Literal["ordinary", "selective"] | None = Field(None, description="One part of a fishery.")

    scale: Amount | None = Field(None, description="Multiplies the quota or the effort, whichever is used.")
    quota: Amount | None = Field(None, description="Landed catch of all stocks in one fishery and step.")
    total_quota: Amount | None = Field(None, description="One quota, shared as the present catches are.")
    effort: Amount | None = Field(None, description="Effort as a multiple of the base period's.")
    close: Literal[True] | None = Field(None, description="Ends all fishing, non-retention too.")
    mark_selective: bool | None = Field(None, description="Whether only marked fish may be kept.")
    release_mortality: Rate | None = Field(None, description="Share of released legal fish that die.")
    marked_released: Rate | None = Field(None, description="Share of marked fish released in error.")
    unmarked_kept: Rate | None = Field(None, description="Share of unmarked fish kept in error.")
    selective_drop_off: Rate | None = Field(None, description="Drop-off deaths per selective encounter.")
    non_retention_scale: Amount | None = Field(None, description="Multiplies non-retention inputs.")
    size_limit: Amount | None = Field(None, description="Minimum size, in mm.")
    base_size_limit: Amount | None = Field(None, description="The base period's minimum size, in mm.")
    rate_scale: Amount | None = Field(None, description="Multiplies some stocks' rates in some fisheries.")
    base_rate: Amount | None = Field(None, description="A new base-period exploitation rate.")
    abundance: Amount | None = Field(None, description="Multiplies recruit scalars.")
    recruit_scalar: Amount | None = Field(None, description="A new recruit scalar.")

    @property
    def actions(self) -> dict[str, Any]:
        return {name: value for name in ACTIONS if (value := getattr(self, name)) is not None}

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if not self.actions:
            raise ValueError(f"this change does nothing. Give one of: {', '.join(ACTIONS)}.")
        for rivals in (("scale", "quota", "total_quota", "effort", "close"), ("abundance", "recruit_scalar")):
            if len(given := [name for name in rivals if name in self.actions]) > 1:
                raise ValueError(f"{' and '.join(given)} cannot share a change. Keep one.")
        for action in self.actions:
            for selector in SELECTORS:
                if getattr(self, selector) is not None and selector not in ACTIONS[action]:
                    cure = f"Remove {selector}, or give {action} a [[change]] of its own."
                    if (action, selector) == ("scale", "stocks"):
                        cure = "Use rate_scale for some stocks' rates in a fishery, or abundance for their numbers."
                    raise ValueError(f"{action} cannot be limited to some {selector}. {cure}")
        for action in ("abundance", "recruit_scalar", "base_rate", "rate_scale"):
            if 0 < self.actions.get(action, 0) < 1e-30:  # A quota's effort on so few fish would overflow.
                raise ValueError(f"{action} is too small to compute with. Enter 0, or a larger number.")
        for action in ("size_limit", "base_size_limit"):
            if 0 < self.actions.get(action, 0) < 100:
                raise ValueError(
                    f"{action} is in millimeters, and {self.actions[action]:g} looks like inches or cm."
                )
        return self


class ModelChoices(Settings):
    """Overrides of what FRAM reads from a run's name and date."""

    size_limit_correction: bool | None = Field(None, description="Hold encounters at their base-limit total.")
    sublegal_calibration: bool | None = Field(None, description="Fit sublegal encounters to target ratios.")
    bias_correction: bool | None = Field(None, description="Allow for recapture of released coho.")
    gap_filling: GapFilling | None = Field(None, description="When an empty age is refilled in step 4.")
    adult_equivalents: Literal["stored", "computed"] | None = Field(None, description="Which factors to use.")
    remainder_code: bool | None = Field(None, description='Obey the scalar that means "take the rest".')


class Group(Settings):
    """Stocks, or shares of them, that have one limit, and the kind of rate that it is stated in."""

    name: str = Field(min_length=1, description="What the report calls it.")
    stocks: Chosen = Field(description="Model stocks, by id or name.")
    share: Rate | tuple[Rate, ...] = Field(
        1.0, description="Its share of each stock: one number, or one each."
    )
    river_rate: Rate = Field(0.0, description="Its harvest rate in river fisheries outside the model.")
    fisheries: Chosen | None = Field(None, description="Count only the deaths in these fisheries.")
    ages: Chosen | None = Field(None, description="Count only these ages.")
    rate: Literal["annual", "brood-year"] = Field("annual", description="The kind of exploitation rate.")
    reference_runs: Chosen | None = Field(
        None, description="Also give the rate as a ratio to these runs' mean."
    )

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if self.rate == "brood-year" and self.ages:
            raise ValueError("a brood-year rate covers every age. Remove ages.")
        return self


class ScenarioFile(Settings):
    """Changes laid over a stored run."""

    name: str | None = Field(None, description="What reports call the scenario.")
    model: ModelChoices = Field(default_factory=ModelChoices, description="Overrides of the run's options.")
    change: tuple[Change, ...] = Field((), description="Changes, made in order.")
    terminal: str | None = Field(
        None, description="A table of terminal-area controls, met after the changes."
    )
    group: tuple[Group, ...] = Field((), description="Groups and populations to report.")
    optimize: dict[str, Any] | None = Field(None, description="Read by `kype harvest optimize` alone.")
