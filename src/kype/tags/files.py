"""Telling RMIS files apart by their headers, so that a user can hand over a download as it came."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

import pandas as pd

from kype.errors import InputError
from kype.tables import Source
from kype.tags.rmis import headers

Sources = Source | Sequence[Source]


@dataclass(frozen=True)
class Files:
    releases: list[Source] = field(default_factory=list)
    recoveries: list[Source] = field(default_factory=list)
    catch_samples: list[Source] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def require(self, *kinds: str) -> None:
        marks = {
            "releases": "tag_code_or_release_id",
            "recoveries": "tag_code",
            "catch_samples": "number_caught",
        }
        missing = [
            f"None of the files holds RMIS {kind.replace('_', '/')}. Add one with the column '{marks[kind]}'."
            for kind in kinds
            if not getattr(self, kind)
        ]
        if missing:
            raise InputError(*missing)


def sort_files(*groups: Sources | None) -> Files:
    files = Files()
    for group in groups:
        for source in [group] if isinstance(group, str | PathLike | pd.DataFrame) else group or []:
            names = headers(source)
            name = "The table" if isinstance(source, pd.DataFrame) else Path(source).name
            if "tag_code" in names:
                files.recoveries.append(source)
            elif "tag_code_or_release_id" in names:
                files.releases.append(source)
            elif names & {"number_caught", "number_sampled"}:
                files.catch_samples.append(source)
            elif "location_code" in names:
                files.notes.append(f"{name} is a location file, which kype does not need. It was not used.")
            else:
                raise InputError(
                    f"{name} is not an RMIS file: it has no column 'tag_code' (recoveries), "
                    "'tag_code_or_release_id' (releases) or 'number_caught' (catch/sample). "
                    "Download it as CSV with its header row."
                )
    return files
