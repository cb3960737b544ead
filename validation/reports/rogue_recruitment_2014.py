"""The report's alpha and survival effect do not follow from its tables, for a cause unknown.

Those rows are held to a numerical integration of the posterior, which tests/recruitment/test_bayes.py repeats.
"""

from kype import recruitment
from validation.reports._recruitment import TABLES

REPORT = "Confer and Falcy (2014), Conservation objective for Southern Oregon coastal Chinook"
TOPIC = "recruitment"
CASES = r"rogue.*"

SETTINGS = {
    "bayes": True,
    "priors": {"alpha": "uniform(0, 10)", "beta": "normal(1e-7, 14.14)", "sigma": "uniform(0, 6)"},
    "basis": "median",
    "formula": "hilborn",
    "level": 0.95,
    "goal_percentile": 75,
}
MODELS = {
    "survival": ["survival"],
    "survival_summer_flow": ["survival", "summer_flow"],
    "survival_peak_flow": ["survival", "peak_flow"],
    "summer_flow": ["summer_flow"],
    "none": [],
    "spawning_flow": ["spawning_flow"],
    "peak_flow": ["peak_flow"],
}
TABULATED = {
    "rogue_model1": "survival",
    "rogue_model2": "survival_peak_flow",
    "rogue_model3": "survival_summer_flow",
}


def fit(model, draws):
    covariates = [f"{name}_z:raw" for name in MODELS[model]]
    return recruitment.fit(TABLES / "rogue.csv", covariates=covariates, draws=draws, **SETTINGS)


def figures():
    for model in MODELS:
        yield "rogue_dic", model, fit(model, 20_000).information["dic"]
    for case, model in TABULATED.items():
        found = fit(model, 1_000_000)
        summaries = {
            name: (found.estimates[name], found.moments.loc[name, "mean"]) for name in ("alpha", "beta")
        }
        for name in MODELS[model]:
            summaries[name] = (found.effects[f"{name}_z"], found.moments.loc[f"theta_{name}_z", "mean"])
        for name, (estimate, mean) in summaries.items():
            yield case, f"{name}_posterior_mean", mean
            yield case, f"{name}_p025", estimate.low
            yield case, f"{name}_p975", estimate.high
    yield case, "s_msy_hilborn_median", found.s_msy
    yield case, "s_msy_hilborn_p75", found.goal.spawners
    yield case, "msst", found.goal.msst
    yield case, "f_msy_hilborn_median", found.f_msy

    adopted = recruitment.Goal.of(36_880, 0.54, recruitment.FitSettings(goal_factor=1 / 0.9))
    yield "rogue_arithmetic", "msst", adopted.msst
    yield "rogue_arithmetic", "huntley_park_goal", adopted.scaled_spawners
    yield "rogue_arithmetic", "huntley_park_msst", adopted.scaled_msst
