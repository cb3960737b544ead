"""Any result as the plain values that JSON holds."""

import dataclasses
import datetime
import math
from collections.abc import Mapping
from enum import Enum
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel


def plain(value: object) -> Any:
    """Dictionaries, lists, text, numbers and None. What is missing or not finite is None; a path is its name."""
    match value:
        case Enum():
            return plain(value.value)
        case np.generic():
            return plain(value.item())
        case None | str() | bool() | int():
            return value
        case float():
            return float(value) if math.isfinite(value) else None
        case pd.DataFrame():
            return plain(value.to_dict("records"))
        case pd.Series():
            return plain(value.to_dict())
        case np.ndarray() | pd.Index():
            return plain(value.tolist())
        case Mapping():
            return {str(plain(key)): plain(each) for key, each in value.items()}
        case list() | tuple() | range():
            return [plain(each) for each in value]
        case set() | frozenset():
            return sorted(plain(each) for each in value)
        case BaseModel():
            return plain(value.model_dump(by_alias=True))
        case PurePath():
            return value.name
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, datetime.date):
        return value.isoformat()
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    raise TypeError(f"A {type(value).__name__} has no form in JSON.")
