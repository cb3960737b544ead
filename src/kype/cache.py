"""The folder where kype keeps what is slow to make and safe to lose."""

import os
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder() -> Path:
    """The user's cache folder, or the one that KYPE_CACHE names."""
    return Path(os.environ.get("KYPE_CACHE") or user_cache_path("kype", appauthor=False))


def cached_text(name: str, make: Callable[[], str]) -> str:
    """The text kept under `name`, made if it is not there. A cache that cannot be written only costs time."""
    path = cache_folder() / name
    with suppress(OSError, UnicodeDecodeError):
        return path.read_text(encoding="utf-8")
    text = make()
    partial = path.with_name(f".{uuid.uuid4().hex}")
    with suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_text(text, encoding="utf-8")
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    return text
