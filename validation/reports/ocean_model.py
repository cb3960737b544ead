"""One month of the ocean model, through a whole study."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from kype.harvest import ocean

REPORT = "The ocean harvest model: a worked month (not published by an agency)"
TOPIC = "ocean"
CASES = r"troll_month"

# May is the stock's first month and the only one with natural deaths, so its survivors are the river run.
STUDY = """format = 1
year = 2015
cells = "cells.csv"
release_mortality = { troll = 0.26 }
drop_off = 0.05

[stock.example]
first_month = 5
rates = "rates.csv"
lengths = "lengths.csv"
ages = [{ age = 3, abundance = 100_000, maturation = 1, monthly_mortality = [0.0184, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0] }]
"""


def projected(files: dict[str, str]) -> ocean.Projection:
    with TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        return ocean.project(folder)


def figures() -> Iterator[tuple[str, str, object]]:
    found = projected(
        {
            "study.toml": STUDY,
            "cells.csv": "month,area,sector,days_open,effort_per_day,size_limit\n5,SF,troll,20,50,27\n",
            "rates.csv": "month,area,sector,contact_rate\n5,SF,troll,0.00002\n",
            "lengths.csv": "age,month,mean_length,sd_length\n3,5,29.58,2.30\n",
        }
    )
    (cell,) = found.impacts().itertuples()
    yield "troll_month", "legal_share", cell.legal_share
    yield "troll_month", "landed", cell.landed
    yield "troll_month", "deaths", cell.deaths
    yield "troll_month", "next_month", found.stocks().river_run[0]
