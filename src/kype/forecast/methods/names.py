"""What each method is called in a table, and the sentence that describes it in a paper."""

from kype.document.show import listed
from kype.forecast.settings import RATE_YEARS, RECENT_YEARS, SCORED_YEARS, Method, OwnMethod, Predictor

TITLES = {
    "ensemble": "Ensemble",
    "long-term-mean": "Long-term geometric mean",
    "sibling": "Sibling regression",
    "sibling-log": "Log-log sibling regression",
    "sibling-ar1": "Log-log sibling regression with AR(1) errors",
    "drifting": "Drifting intercept",
    "drifting-mean": "Drifting mean",
    "drifting-slope": "Drifting slope",
    "ratio": "Mean cohort ratio",
    "return-rate": "Mean return rate",
    "survival": "Survival regression",
    "regression": "Regression",
    "additive": "Additive models",
    "arima": "ARIMA",
    "exponential-smoothing": "Exponential smoothing",
    "smolts": "Smolts times survival",
    "sum": "Sum of parts",
}
ERROR_NAMES = {
    "mape": "mean absolute percent error",
    "male": "mean absolute log error",
    "rmse": "root mean square error",
}


def title(method: Method, has_siblings: bool = True) -> str:
    """A few words that tell the method from its fellows."""
    if isinstance(method, OwnMethod):
        return f"Function {getattr(method.function, '__name__', type(method.function).__name__)}"
    if method.method == "mean":
        years = method.years or RECENT_YEARS
        return "Last known return" if years == 1 else f"{years}-year mean"
    name = TITLES["drifting-mean" if method.method == "drifting" and not has_siblings else method.method]
    if not method.bias_correction and (method.log or method.method != "regression"):
        name += ", median"
    if method.intercept is False and method.method != "sibling":
        name += ", no intercept"
    if method.predictors and method.method not in ("additive", "ensemble"):
        name += f" with {listed([predictor.label for predictor in method.predictors])}"
    return name


def describe(method: Method, siblings: str | None) -> str:
    """What the method does, as a phrase that can follow "forecast by".

    Args:
        siblings: What the younger fish are called, or None where there are none.
    """
    on = listed([_lagged(predictor) for predictor in method.predictors])
    also = f" and on {on}" if on else ""
    chosen = ", keeping the predictors that give the least AICc" if method.select else ""
    center = "mean" if method.bias_correction else "median"
    origin = " through the origin" if method.intercept is False else ""
    scale = "abundance" if method.log is False else "log abundance"
    per = method.per.label if method.per else ""
    ar1 = " with first-order autoregressive errors"
    match method.method:
        case "mean":
            years = method.years or RECENT_YEARS
            return "the last known value" if years == 1 else f"the mean of the last {years} known years"
        case "long-term-mean":
            return "the geometric mean of all known years"
        case "sibling" if method.slopes:
            return f"given slopes times {siblings}"
        case "sibling":
            origin = "" if method.intercept else " through the origin"
            return f"linear regression{origin} on {siblings}{also}{chosen}"
        case "sibling-log" | "sibling-ar1":
            errors = ar1 if method.method == "sibling-ar1" else ""
            return f"the {center} of a log-log regression{origin}{errors} on {siblings}{also}{chosen}"
        case "drifting" | "drifting-slope" if siblings:
            part = "intercept" if method.method == "drifting" else "slope"
            return f"a log-log regression{origin} on {siblings}{also}, whose {part} takes a random walk"
        case "drifting" | "drifting-mean":
            return "a mean of log abundance that takes a random walk" + (
                f", with a slope on {on}" if on else ""
            )
        case "ratio":
            over = f"the last {method.years} broods" if method.years else "all broods"
            return f"its mean ratio to {siblings}, over {over}"
        case "return-rate":
            return (
                f"{per} times the mean return for each in the last {method.years or RATE_YEARS} known years"
            )
        case "survival":
            link = "log" if method.log else "logit"
            model = f"is regressed on {on}" if on else "is averaged"
            return f"{per} times a return rate whose {link} {model}{chosen}"
        case "regression":
            kind = f"the {center} of a regression of log abundance" if method.log else "linear regression"
            return f"{kind}{origin}{ar1 if method.errors == 'ar1' else ''} on {on}{chosen}"
        case "additive":
            count = len(method.models)
            models = f"the geometric mean of {count} additive models" if count > 1 else "an additive model"
            return (
                f"{models} of log abundance (thin-plate splines of rank 3, smoothed by generalized "
                f"cross-validation) on {on}"
            )
        case "arima":
            order = "" if method.order else ", its order chosen by the KPSS test and AICc"
            return f"an ARIMA model of {scale}{f' with a slope on {on}' if on else ''}{order}"
        case "exponential-smoothing":
            return f"exponential smoothing of {scale}, with a damped trend if AICc prefers one"
        case "smolts":
            return "smolts times marine survival, both as supplied"
        case "ensemble":
            kinds = "chosen" if method.members else "sibling and time-series" if siblings else "time-series"
            if method.weights == "equal":
                return f"the mean of {kinds} models"
            return (
                f"a mean of {kinds} models, each weighted by the inverse of its {ERROR_NAMES[method.weights]} "
                f"in up to {method.years or SCORED_YEARS} earlier one-year-ahead forecasts"
            )
    return f"the user's own {title(method).replace('Function', 'function', 1)}"


def _lagged(predictor: Predictor) -> str:
    lag = predictor.lag or 0
    name = f"log {predictor.column}" if predictor.log else predictor.column
    if predictor.years > 1:
        return f"{name} (mean of t-{lag + predictor.years - 1} to {f't-{lag}' if lag else 't'})"
    return f"{name} (t-{lag})" if lag else name
