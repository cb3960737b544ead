"""How settings, rules and results lie in the arrays that the kernel reads and writes."""

import numpy as np

WIDTH = 64  # Replicates advanced together, one to a lane.
PAST = 12  # Years before the first, and so the oldest age and the longest lag.
RING = 16  # Years of spawners and recruits that are remembered; a power of two above PAST.
MAX_POPULATIONS = 64
MAX_BANDS = 24
MAX_COMPONENTS = 8
MAX_KNOTS = 100
RECENT_YEARS = 3  # In the geometric mean that a rule may see.
TINY = 1e-9  # Fish. Keeps a logarithm or a ratio finite when there are none.
FINAL_YEARS = 5  # In the geometric mean that says whether a population has rebuilt.

BEVERTON_HOLT, HOCKEY_STICK, RICKER, SHEPHERD = range(4)
NOTHING, ABUNDANCE, SURVIVAL, SEEDING, PARENTS, RECENT = range(6)  # What a rule's axis sees.
NO_EFFECT, EXPONENTIAL, LINEAR = range(3)  # Of hatchery strays on productivity.
ROWS, COLUMNS = range(2)

# Series of yearly draws. The first six are also the generator's stream numbers.
COMMON, INDEX_NOISE, RATE_ERROR, FORECAST_ERROR, COUNT_ERROR, OBSERVED_YEAR, INDEX, GROWTH = range(8)

# Parameters of one replicate. The effect of each observed year's covariates follows them.
PRODUCTIVITY, DENSITY, SHAPE, SIGMA, PHI, LOG_MEAN, COVARIATE_EFFECTS = range(7)

# What is summed for each population, and for each fishery.
QUASI_EXTINCTION, CRITICAL, REBUILT, CATCH, SPAWNERS, YEARS_BELOW, HATCHERY_CATCH, PHOS = range(8)
POPULATION_TOTALS = 8
TARGET_RATE, REALIZED_RATE, CLOSED, CATCH_SQUARED = range(4)
FISHERY_TOTALS = 4

# A population's working memory: its totals so far, its lowest level, this year's potential spawners,
# then two rings of years.
LOWEST, RUN, SPAWNER_RING = range(POPULATION_TOTALS, POPULATION_TOTALS + 3)
RECRUIT_RING = SPAWNER_RING + RING
STATE = RECRUIT_RING + RING


def _record(integers: str, reals: str, *arrays: tuple[str, str, tuple[int, ...]]) -> np.dtype[np.void]:
    scalars = [(name, "i8") for name in integers.split()] + [(name, "f4") for name in reals.split()]
    return np.dtype([*scalars, *arrays], align=True)


MODEL = _record(
    "seed draw_set years warm_up group_size window every_year failure_on_recruits"
    " index_lag index_knots rate_knots quota hatchery_effect strays_vary resamples",
    "correlation skill max_rate closure_rate forecast_sd forecast_bias count_sd count_bias"
    " hatchery_fitness selective_share selective_above release_mortality mark_rate",
    ("index_curve", "f4", (2, MAX_KNOTS)),
    ("rate_curve", "f4", (2, MAX_KNOTS)),
)
POPULATION = _record(
    "curve youngest oldest youngest_spawner parent_age life_cycle spawner_reduction observed_years own_noise",
    "start ceiling full_seeding critical quasi_extinction rebuilding failure depensation depensation_slope"
    " strays phos max_effort",
    ("share", "f4", (PAST + 1,)),
    ("share_at_sea", "f4", (PAST + 1,)),
    ("ocean_rate", "f4", (PAST + 1,)),
    ("terminal_rate", "f4", (PAST + 1,)),
)
RULE = _record(
    "sloped has_goal",
    "goal goal_max_rate",
    ("rate", "f4", (MAX_BANDS, MAX_BANDS)),
    ("slope", "f4", (MAX_BANDS,)),
    ("end", "f4", (MAX_BANDS + 1,)),  # Piece k of a line runs from end[k] to end[k + 1].
)
AXIS = _record(
    "sees bands components",
    "",
    ("start", "f4", (MAX_COMPONENTS, MAX_BANDS)),  # The least value that falls in each band.
    ("component", "i1", (MAX_POPULATIONS,)),  # Which one each population belongs to; -1 for none.
)
