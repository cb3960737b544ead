"""A user's Python function as a method."""

import numpy as np
import pandas as pd

from kype.forecast.series import Known, Prediction
from kype.forecast.settings import Method, OwnMethod


def own_function(known: Known, method: Method) -> Prediction:
    """Call the function with a table by year whose last row, with no `actual`, is the one to forecast."""
    assert isinstance(method, OwnMethod)
    siblings, predictors = known.terms(known.siblings[:1]), known.terms(method.predictors)
    table = pd.DataFrame({"actual": known.actual}, index=pd.Index(known.years, name="year"), copy=True)
    if siblings:
        table["siblings"] = siblings[0].values
    for term in predictors:
        table[term.name] = known.regressor(term)
    rows = known.rows(fewest=1)
    value = float(method.function(table))
    if not 0 <= value < np.inf:
        raise known.refusal(f"the function gave {value} for {known.year}, which is no number of fish.")
    return Prediction(value=value, rows=rows, terms=[*siblings, *predictors])
