"""What the cohort checks share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from validation.check import PUBLISHED, expected

TABLES = PUBLISHED / "cohort"
LEWIS = "Pyper (2014), Methods and steps required to compute ocean recruits of salmon for the Lewis River"
GRAYS = (
    "Quinault Department of Natural Resources and Washington Department of Fish and Wildlife (2014), "
    "Development of escapement goals for Grays Harbor fall Chinook"
)


def published(name: str) -> pd.DataFrame:
    return pd.read_csv(TABLES / f"{name}.csv")


def listed(case: str, values: Mapping[str, object]) -> Iterator[tuple[str, str, object]]:
    """Those of the values that the source prints."""
    return ((case, name, value) for name, value in values.items() if (case, name) in expected("cohort"))


@contextmanager
def folder_of(**frames: pd.DataFrame) -> Iterator[Path]:
    """A folder that holds each frame as a CSV file, for tables that a study needs in another shape."""
    with TemporaryDirectory() as folder:
        for name, frame in frames.items():
            frame.to_csv(Path(folder, f"{name}.csv"), index=False)
        yield Path(folder)
