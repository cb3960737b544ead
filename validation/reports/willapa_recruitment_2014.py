from kype import recruitment
from validation.reports._recruitment import TABLES, in_case, with_limits

REPORT = "Salmon Technical Team and WDFW (2014), Status determination criteria for Willapa Bay natural coho"
TOPIC = "recruitment"
CASES = r"willapa"


def figures():
    fit = recruitment.fit(TABLES / "willapa.csv", bootstrap=100_000, goal_factor=0.79)
    names = ("alpha_mean", "beta", "s_msy", "f_msy")
    yield from in_case("willapa", with_limits(fit, *names))
    for name in names:
        yield "willapa", f"{name}_boot_mean", fit.moments.loc[name, "mean"]
        yield "willapa", f"{name}_boot_cv", fit.moments.loc[name, "cv"]
    yield from in_case("willapa", ((name, getattr(fit.goal, name)) for name in ("mfmt", "msst", "f_abc")))
    yield "willapa", "s_msy_natural_origin", fit.goal.scaled_spawners
