"""Rows that end in `_as_reported` repeat the report's slips, which kype has no way to do."""

import numpy as np

from kype import recruitment
from validation.check import expected
from validation.reports._recruitment import TABLES

REPORT = "QDNR and WDFW (2014), Development of escapement goals for Grays Harbor fall Chinook"
TOPIC = "recruitment"
CASES = r"chehalis.*|humptulips.*|grays_harbor"


def figures():
    chehalis, humptulips = TABLES / "chehalis.csv", TABLES / "humptulips.csv"
    fits = {
        "chehalis_ricker": recruitment.fit(chehalis, formula="hilborn"),
        "chehalis_without_2004": recruitment.fit(chehalis, formula="hilborn", exclude_broods=2004),
        "humptulips_ricker": recruitment.fit(humptulips, formula="hilborn"),
        "humptulips_cochrane_orcutt": recruitment.fit(
            humptulips, formula="hilborn", errors="cochrane-orcutt"
        ),
    }
    for case, fit in fits.items():
        broods = fit.brood_table.set_index("brood_year")
        found = _tests(fit) | {
            "s_msy_hilborn": fit.s_msy,
            "contrast": fit.contrast,
            "largest_cook_year": broods["cooks_distance"].idxmax(),
        }
        yield from ((case, name, value) for name, value in found.items() if (case, name) in expected(TOPIC))
    yield "chehalis_ricker", "alpha_se_table8", fits["chehalis_ricker"].standard_errors["alpha"]

    ridge = recruitment.fit(humptulips, curve="beverton-holt", basis="median")
    found = _tests(ridge) | {"s_msy": ridge.s_msy}
    for name in ("alpha", "alpha_se", "alpha_p", "beta", "beta_se", "s_msy", "s_msy_se"):
        yield "humptulips_beverton_holt", name, found[name]

    dome = recruitment.fit(chehalis, curve="shepherd", errors="additive")
    yield from (("chehalis_shepherd", name, dome.estimates[name].estimate) for name in ("alpha", "gamma"))
    yield "chehalis_shepherd", "gamma_se", dome.standard_errors["gamma"]
    yield "chehalis_shepherd", "likelihood_ratio_p", dome.information["p"]

    # The report summarizes its bootstrap by means, where kype's own estimate stays that of the fit.
    moments = recruitment.fit(chehalis, bootstrap=50_000, resample="cases").moments
    alpha, beta, sigma = np.exp(moments.loc["ln_alpha", "mean"]), moments.loc["beta"], moments.loc["sigma"]
    at_means = recruitment.reference_points(
        alpha, beta["mean"], np.hypot(sigma["mean"], sigma["sd"]), formula="hilborn"
    )
    yield "chehalis_case_bootstrap", "alpha", alpha
    yield "chehalis_case_bootstrap", "alpha_se", alpha * moments.loc["ln_alpha", "sd"]
    yield "chehalis_case_bootstrap", "beta", beta["mean"]
    yield "chehalis_case_bootstrap", "beta_se", beta["sd"]
    yield "chehalis_case_bootstrap", "s_msy_hilborn", at_means["s_msy"]


def _tests(fit):
    found = {name: fit.estimates[name].estimate for name in ("alpha", "beta")}
    found |= {f"{name}_se": fit.standard_errors[name] for name in ("alpha", "beta", "s_msy")}
    return found | {f"{name}_p": p for name, p in fit.p_values.items()}
