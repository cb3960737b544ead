"""The comparison of the two income models. The review prints no coefficients, so its incomes are inputs here."""

from collections.abc import Iterator

import pandas as pd

from kype.harvest.income.equations import percent_difference
from validation.check import PUBLISHED

REPORT = "Pacific Fishery Management Council (2014), review of the FEAM and IO-PAC income models"
TOPIC = "harvest"
CASES = r"income_.*"


def figures() -> Iterator[tuple[str, str, object]]:
    for row in pd.read_csv(PUBLISHED / TOPIC / "income_impacts.csv").query("year == 2013").itertuples():
        difference = percent_difference(row.iopac_thousand_2013_usd, row.feam_thousand_2013_usd)
        yield f"income_table{row.table}_{row.year}", f"{row.area} percent_difference", float(difference)
