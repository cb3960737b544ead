"""Models 1 to 3. The flow series is not printed, so its correlations cannot be checked."""

import numpy as np
import pandas as pd

from kype import recruitment
from kype.equations.least_squares import ordinary_least_squares
from validation.check import expected
from validation.reports._recruitment import TABLES, in_case, with_limits

REPORT = "Salmon Technical Team (2005), Klamath River fall Chinook stock-recruitment analysis"
TOPIC = "recruitment"
CASES = r"klamath.*"


def figures():
    hatcheries = pd.read_csv(TABLES / "klamath_survival.csv")
    survival = (
        hatcheries["weight_klamath"] * hatcheries["survival_iron_gate"]
        + hatcheries["weight_trinity"] * hatcheries["survival_trinity"]
    )
    broods = pd.read_csv(TABLES / "klamath.csv").assign(survival=survival)
    first = recruitment.fit(broods, bootstrap=100_000)
    second = recruitment.fit(broods, covariates="survival:log", bootstrap=100_000)
    check, index = second.covariate_checks["survival"], second.covariates[0]

    yield from in_case("klamath_model1", [*_model(first), ("contrast", first.contrast)])
    yield from _printed("klamath_model1", _regression(first.regression, "ab"))
    yield from in_case("klamath_model2", _model(second))
    yield from _printed("klamath_model2", _regression(second.regression, "abc"))
    yield from in_case(
        "klamath_model2",
        [
            *((name.replace("survival", "theta"), value) for name, value in with_limits(second, "survival")),
            ("nested_f", check.nested.f),
            ("nested_f_p", check.nested.p),
            ("partial_r2", check.nested.partial_r2),
            ("partial_r", check.partial_r),
        ],
    )
    logged = recruitment.fit(broods.assign(log_survival=np.log(survival)), covariates="log_survival:raw")
    on_spawners = logged.covariate_checks["log_survival"].on_spawners
    yield from _printed("klamath_log_survival_on_spawners", _regression(on_spawners, "ab"))
    yield from _printed("klamath_added_variable", _regression(check.added_variable, "ab"))

    known = np.log(hatcheries[["survival_iron_gate", "survival_trinity"]][hatcheries["trinity_imputed"] == 0])
    line = ordinary_least_squares(known[["survival_iron_gate"]], known["survival_trinity"])
    yield "klamath_survival", "slope_through_origin", line.coefficients[0]
    for prefix, covariate in (("survival", index), ("log_survival", logged.covariates[0])):
        yield "klamath_survival", f"{prefix}_min", covariate.least
        yield "klamath_survival", f"{prefix}_max", covariate.most

    habitat = recruitment.habitat(area=16_561, coefficients="stt-2005")
    yield from in_case("klamath_habitat", habitat.predictions[["quantity", "estimate"]].to_numpy())


def _model(fit):
    yield from with_limits(fit, "alpha", "beta", "alpha_mean", "s_msy", "s_max", "s_eq")
    yield from ((name.replace("sigma", "sigma2"), value**2) for name, value in with_limits(fit, "sigma"))


def _regression(regression, letters):
    for letter, term in zip(letters, regression.terms.itertuples(), strict=True):
        yield from {
            letter: term.estimate,
            f"{letter}_se": term.se,
            f"{letter}_t": term.t,
            f"{letter}_p": term.p,
        }.items()
    yield from (
        (name, getattr(regression, name)) for name in ("residual_se", "f", "f_p", "r2", "adjusted_r2")
    )


def _printed(case, figures):
    """The report prints only part of each regression's table."""
    return [row for row in in_case(case, figures) if row[:2] in expected(TOPIC)]
