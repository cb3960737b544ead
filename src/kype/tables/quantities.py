"""The quantities that many studies hold, each with its one range."""

from typing import Annotated

from pydantic import Field

FIRST_YEAR, LAST_YEAR = 1800, 2300
MOST_FISH = 1e10
# Less is what subtraction leaves of nothing, such as 1.4E-14. Like zero, it cannot be divided by.
LEAST_FISH = 1e-9

Year = Annotated[int, Field(ge=FIRST_YEAR, le=LAST_YEAR)]
Fish = Annotated[float, Field(ge=0, le=MOST_FISH)]
Share = Annotated[float, Field(ge=0, le=1)]
# A share that cannot be the whole, since what is left of it is divided by.
Loss = Annotated[float, Field(ge=0, lt=1)]
Level = Annotated[float, Field(gt=0, lt=1)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
