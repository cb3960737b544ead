"""The habitat model's bootstrap. The 2005 stocks are not printed, so this refits their 2006 revision."""

import numpy as np

from kype import recruitment
from validation.check import outside

REPORT = (
    "Salmon Technical Team (2005), Klamath stock-recruitment analysis, Table 4: the habitat model's intervals"
)
TOPIC = "recruitment"
CASES = r"klamath_habitat"


def figures():
    refit = recruitment.habitat(outside("recruitment/habitat/Parken_Table1n2.csv"), life_history="ocean")
    for regression in refit.regressions:
        if regression.quantity != "s_max":
            draws = regression.bootstrap(16_561, replicates=100_000, seed=1)
            yield "klamath_habitat", f"{regression.quantity}_cv", draws.std(ddof=1) / draws.mean()
            for percent in (5, 10, 25, 50, 75, 90, 95):
                yield "klamath_habitat", f"{regression.quantity}_p{percent:02}", np.percentile(draws, percent)
