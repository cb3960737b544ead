"""The example `cape-flattery` against Tables 1 to 3."""

from collections.abc import Iterator

from kype.examples import find_example
from kype.harvest.reviewed import closure_study

REPORT = "McHugh and Hagen-Breaux (2014), the Cape Flattery Control Zone closure"
TOPIC = "harvest"
CASES = r"cape_flattery_.*"


def figures() -> Iterator[tuple[str, str, float]]:
    result = closure_study(find_example("cape-flattery").path, level=0.95)
    for test in result.tests:
        fit = test.fit
        for quantity, value in {
            "intercept": fit.before.estimate,
            "closure_effect": fit.effect.estimate,
            "intercept_se": fit.before_se,
            "closure_effect_se": fit.effect_se,
            "intercept_t": fit.before.estimate / fit.before_se,
            "closure_effect_t": fit.effect.estimate / fit.effect_se,
            "lrt_chi2": fit.chi_square,
            "lrt_p": fit.p_value,
            "after_value": fit.after.estimate,
            "percent_change": 100 * fit.relative_change,
        }.items():
            yield f"cape_flattery_{test.response}", quantity, value
    yield "cape_flattery_ratio", "ratio_of_means", result.ratio.estimate
    yield "cape_flattery_ratio", "lower_95", result.ratio.low
    yield "cape_flattery_ratio", "upper_95", result.ratio.high
    after = [year >= result.closure_year for year in result.tests[0].usable_years]
    yield "cape_flattery_screen", "years_before", after.count(False)
    yield "cape_flattery_screen", "years_after", after.count(True)
