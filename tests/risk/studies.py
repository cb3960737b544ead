"""Made-up populations and rules, and a short way to put them in a study."""

from kype import risk

CREEK = {"name": "Creek", "productivity": 3.0, "equilibrium": 800, "critical_threshold": 150}
RIVER = {"name": "River", "productivity": 4.5, "capacity": 3000, "critical_threshold": 300}
CYCLE = {
    "ages": [2, 3, 4, 5],
    "natural_mortality": [0.4, 0.3, 0.2, 0.1],
    "maturation": [0.05, 0.25, 0.7, 1],
    "ocean_rate": [0.03, 0.12, 0.25, 0.25],
    "terminal_rate": [0.05, 0.15, 0.15, 0.2],
}
STILL = {"sigma": 0, "rate_cv": 0}


def bands(*ends):
    return [*({"up_to": end, "category": f"c{k}"} for k, end in enumerate(ends)), {"category": "top"}]


FIXED = {"name": "fixed", "rate": 0.3}
STEPS = {"name": "steps", "steps": [{"up_to": 500, "rate": 0}, {"below": 1500, "rate": 0.3}, {"rate": 0.5}]}
LINES = {
    "name": "lines",
    "input_is": "past_escapements",
    "unlimited_rate": 0.6,
    "lines": [
        {"below": 200, "rate": 0},
        {"up_to": 1200, "from_rate": 0.1, "to_rate": 0.4},
        {"unlimited": True},
    ],
}
GOAL = {
    "name": "goal",
    "escapement_goal": {"spawners": 500, "max_rate": 0.6, "de_minimis": "standard", "msst": 300},
}
MATRIX = {
    "name": "matrix",
    "matrix": {
        "rows": {"name": "parents", "bands": bands(0.3, 0.7)},
        "columns": {"name": "survival", "bands": bands(0.0008, 0.0015, 0.004)},
        "rates": [[0.0, 0.1, 0.15, 0.2], [0.1, 0.2, 0.3, 0.4], [0.15, 0.3, 0.45, 0.6]],
    },
}
EVERY_SHAPE = [FIXED, STEPS, LINES, GOAL, MATRIX]
SHARED = {"fishery": {"shared": True}, "variation": {"correlation": 0.4}}


def study(populations=(CREEK,), rules=(FIXED,), **keys):
    return risk.load({"years": 20, "replicates": 200, "population": populations, "rule": rules} | keys)
