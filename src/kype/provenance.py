"""What a result was computed from, so that anyone can repeat it."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from kype import __version__


@dataclass(frozen=True)
class Input:
    """A file that was read: its name, never its path, and the SHA-256 of its bytes."""

    name: str
    sha256: str

    @classmethod
    def of(cls, path: Path) -> Self:
        with path.open("rb") as file:
            return cls(path.name, hashlib.file_digest(file, "sha256").hexdigest())


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """kype's version, the settings, the seed and the inputs behind a result."""

    version: str = __version__
    settings: Mapping[str, object] = field(default_factory=dict)
    seed: int | None = None
    inputs: Sequence[Input] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "inputs", tuple(dict.fromkeys(self.inputs)))
