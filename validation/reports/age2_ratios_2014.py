"""Age-2 ratios solved on a 2015 run, against the printed means of 2003-2010. A near check only."""

from collections.abc import Iterator

from kype.harvest.reviewed import age2_scalars
from validation.check import expected, outside
from validation.reports.fram_stored_runs import DATABASE

REPORT = "Rankis (2014), age-2 recruit scalars: Appendix B"
TOPIC = "harvest"
CASES = r"age2_ratio_.*"


def figures() -> Iterator[tuple[str, str, float]]:
    result = age2_scalars(outside(DATABASE), 200)
    names = result.comparison.before.run.base.stocks.short
    for stock in result.scalars.itertuples():
        key = f"age2_ratio_{names[stock.stock_id - 1]}", "age2_over_age3_scalar"
        if key in expected(TOPIC):
            yield *key, stock.ratio
