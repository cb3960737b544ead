import numpy as np
import pandas as pd

from kype.harvest import fram
from kype.harvest.fram.outputs import output_tables
from tests.harvest.fram import oracle

SELECTIVE = {"release_mortality": 0.14, "marked_released": 0.06, "unmarked_kept": 0.02}


def changed(database, *changes, run=1, **keys):
    return fram.load(database, run, {"change": list(changes), **keys})


def edit(folder, table, change):
    """Rewrite one CSV table. `change` takes its frame, and returns another or edits it in place."""
    path = folder / f"{table}.csv"
    frame = pd.read_csv(path)
    result = change(frame)
    (frame if result is None else result).to_csv(path, index=False)


def put(folder, table, column, value, where=None):
    def change(frame):
        frame[column] = frame[column].astype(object) if column in frame else None
        frame.loc[frame.eval(where) if where else slice(None), column] = value

    edit(folder, table, change)


def assert_agrees_with_oracle(run, atol=1e-7):
    year = fram.project(run)
    tables = output_tables(year)
    ours = tables["Cohort"] | tables["Escapement"] | tables["Mortality"]
    ours["Encounter"] = year.dense(year.column(oracle.COLUMNS.index("Encounter")))  # Without FRAM's slip.
    for name, expected in oracle.project(run).items():
        np.testing.assert_allclose(ours[name], expected, rtol=1e-9, atol=atol, err_msg=name)


def assert_same_year(one, other, atol=1e-9):
    np.testing.assert_allclose(one.escapement, other.escapement, rtol=1e-12, atol=atol)
    np.testing.assert_allclose(one.totals, other.totals, rtol=1e-12, atol=atol)
