"""A coho database of one unmarked and one marked stock, small enough to work by hand."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from kype.harvest import fram


def coho_case(
    recruits: float, natural_mortality: Sequence[float], fisheries: Sequence[dict], name: str = "bc-"
) -> fram.Case:
    """Each of `fisheries` gives FisheryScalers columns, with its `rate` and `drop_off`. Fish mature last."""
    steps, stocks = range(1, len(natural_mortality) + 1), (1, 2)
    given = pd.DataFrame(fisheries).assign(FisheryID=range(1, len(fisheries) + 1))
    scalers = [
        "FisheryScaleFactor",
        "Quota",
        "MarkReleaseRate",
        "MarkMisIDRate",
        "UnMarkMisIDRate",
        "MarkIncidentalRate",
    ]
    sizes = {"NumStocks": 2, "NumFisheries": len(given), "NumTimeSteps": len(steps), "MinAge": 3, "MaxAge": 3}
    versions = dict.fromkeys(("StockVersion", "FisheryVersion", "TimeStepVersion", "VersionNumber"), 1)
    tables = {
        "RunID": {"RunName": [name]},
        "BaseID": {"SpeciesName": ["COHO"], **sizes},
        "Stock": {"StockID": stocks, "StockName": ["wild", "hatchery"]},
        "Fishery": {"FisheryID": given["FisheryID"], "FisheryName": "", "FisheryTitle": ""},
        "BaseCohort": {"StockID": stocks, "BaseCohortSize": recruits},
        "StockRecruit": {"StockID": stocks, "RecruitScaleFactor": 1},
        "NaturalMortality": {"TimeStep": steps, "NaturalMortalityRate": natural_mortality},
        "MaturationRate": {"StockID": stocks, "TimeStep": len(steps), "MaturationRate": 1},
        "BaseExploitationRate": pd.concat(
            given.assign(StockID=s, ExploitationRate=given["rate"]) for s in stocks
        ),
        "IncidentalRate": given.assign(IncidentalRate=given["drop_off"]),
        "FisheryScalers": given.assign(**{column: 0 for column in scalers if column not in given}),
    }
    with tempfile.TemporaryDirectory() as folder:
        for table, columns in tables.items():
            frame = pd.DataFrame(columns).assign(RunID=1, BasePeriodID=1, Age=3, Species="COHO", **versions)
            frame.to_csv(Path(folder) / f"{table}.csv", index=False)
        return fram.load(folder)
