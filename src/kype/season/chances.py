"""What forecast error means for a limit."""

import math
from dataclasses import dataclass

from kype import rules
from kype.forecast.spread import Spread
from kype.rules.rule import WHOLE_RATES

_READS_A_FORECAST = ("potential_spawners", "terminal_run", "other_forecast")


@dataclass(frozen=True)
class Chance:
    """The chance of an event, which comes about when the rule's true input is under `run_below` fish."""

    chance: float
    run_below: float
    spawners: float | None = None


@dataclass(frozen=True, kw_only=True)
class Chances:
    """The chances that follow from a forecast's error. Each is None where it does not apply.

    Attributes:
        stricter_step: The true run lies in a stricter step or piece of the rule.
        de_minimis: The true run calls for de minimis fishing.
        below_goal: Fishing at the allowed rate leaves fewer spawners than the goal.
        below_msst: Fishing at the allowed rate leaves fewer spawners than MSST.
        on_a_slope: Whether any smaller run would allow a lower rate, even within the same piece.
    """

    stricter_step: Chance | None = None
    de_minimis: Chance | None = None
    below_goal: Chance | None = None
    below_msst: Chance | None = None
    on_a_slope: bool = False


def reads_forecast(answer: rules.Answer) -> bool:
    reading = answer.rule.reading if answer.rule else None
    return reading is not None and reading.kind in _READS_A_FORECAST


def chances(answer: rules.Answer, forecast: float, spread: Spread) -> Chances | None:
    """The chances, taking the rule's input to err in the same proportion as the forecast that it comes from."""
    if not (answer.rule and reads_forecast(answer) and (run := answer.governing[0].value)):
        return None

    def under(threshold: float | None, spawners: float | None = None) -> Chance | None:
        if threshold is None:
            return None
        chance = 1.0 if math.isinf(threshold) else spread.chance_below(forecast, threshold * forecast / run)
        return Chance(chance, threshold, spawners)

    def leaves_under(spawners: float | None) -> Chance | None:
        rate = answer.allowed_rate
        if spawners is None or rate is None or not _leaves_spawners(answer):
            return None
        return under(spawners / (1 - rate) if rate < 1 else math.inf, spawners)

    shape, points = answer.rule.shape, answer.points
    goal = getattr(shape, "goal", None) or points.goal_low or points.s_msy
    return Chances(
        stricter_step=under(answer.stricter_below),
        de_minimis=under(answer.de_minimis_threshold),
        below_goal=leaves_under(goal),
        below_msst=leaves_under(points.msst),
        on_a_slope=answer.governing[0].on_a_slope,
    )


def _leaves_spawners(answer: rules.Answer) -> bool:
    """Whether the input less the allowed share of it is this stock's spawners."""
    assert answer.rule is not None
    assert answer.rule.reading is not None
    if answer.rule.reading.kind == "other_forecast" or answer.points.unit:
        return False
    return answer.rule.escapement_goal is not None or answer.rule.limits.lower() in WHOLE_RATES
