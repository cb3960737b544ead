"""Finding the recoveries that overlapping downloads hold twice."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from kype.errors import InputError
from kype.tags import rmis

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# What a spreadsheet makes of ids such as 02-48 or 12E45. Several ids may have become the same text.
_RUINED_ID = r"\d{1,2}-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d{2,4}|\d{4}-\d\d-\d\d.*|\d+/\d+/\d+|[\d.,]+E[+-]\d+"
_ANONYMOUS = f"""CASE WHEN contains(recovery_id, '-') OR contains(recovery_id, '/') OR contains(recovery_id, '+')
    THEN regexp_full_match(recovery_id, '{_RUINED_ID}') ELSE recovery_id = '' END"""
# Trimming is slow, so only text that starts with a blank or a zero is trimmed.
_KEY = """CASE WHEN reporting_agency < '!' THEN ltrim(reporting_agency) ELSE reporting_agency END, run_year,
    CASE WHEN recovery_id < '1' THEN ltrim(recovery_id, ' 0') ELSE recovery_id END"""
_CONTENT = "code, tag_status, fishery, number_cwt_estimated, location, trim(recovery_date)"


def find_repeats(connection: "DuckDBPyConnection", loaded: rmis.Loaded) -> int:
    """Make the table `repeats` (file, position, revised). Returns how many rows have no usable id.

    The key of a recovery is its agency, run year and id. Where an id is missing or ruined, a row repeats
    another only if a different file holds one like it in every respect.
    """
    # Sorting the keys' hashes is several times quicker than grouping by them. Rows with no id get 0.
    key = f"CASE WHEN {_ANONYMOUS} THEN 0 ELSE hash({_KEY}) END"
    keys = np.sort(connection.execute(f"SELECT {key} AS key FROM recoveries").fetchnumpy()["key"])
    doubtful = np.union1d(keys[1:][keys[1:] == keys[:-1]], keys[:1][keys[:1] == 0])
    connection.register("doubtful", pd.DataFrame({"key": doubtful}))
    connection.execute(
        f"""
        CREATE TABLE suspects AS SELECT marked.*, codes.code, places.location
        FROM (
            SELECT *, {_ANONYMOUS} AS anonymous FROM recoveries
            WHERE {f"{key} IN (FROM doubtful)" if doubtful.size else "false"}
        ) marked JOIN codes USING (tag_code) JOIN places USING (fishery, recovery_location_code)"""
    )
    connection.execute(
        f"""
        CREATE TABLE versions AS
        SELECT file, position, recovery_id, run_year, trim(reporting_agency) AS agency, submission_date,
            row_number() OVER (PARTITION BY {_KEY}, {_CONTENT} ORDER BY submission_date DESC, file, position) > 1
                AS same,
            submission_date < max(submission_date) OVER (PARTITION BY trim(reporting_agency), run_year, recovery_id)
                AS older
        FROM suspects WHERE NOT anonymous"""
    )
    clashes = connection.execute(
        f"""
        SELECT file, position, recovery_id FROM versions WHERE NOT same AND NOT older
        QUALIFY count(*) OVER (PARTITION BY agency, run_year, recovery_id) > 1
            -- Without its agency an id is no key: two agencies may use the same one.
            AND agency <> ''
        ORDER BY agency, run_year, recovery_id, file, position LIMIT {rmis.MOST_ROWS_NAMED}"""
    ).fetchall()
    if clashes:
        places = loaded.places((file, position) for file, position, _ in clashes)
        raise InputError(
            *(
                f"{place}, column 'recovery_id': '{name}' stands twice for one agency and run year with different "
                "values, and no submission_date shows which is later. Remove one row, or use a single download."
                for place, (_, _, name) in zip(places, clashes, strict=True)
            )
        )
    connection.execute(
        f"""
        CREATE TABLE repeats AS
        SELECT file, position, NOT same AS revised FROM versions WHERE same OR (older AND agency <> '')
        UNION ALL
        SELECT file, position, false FROM (
            SELECT *, row_number() OVER (PARTITION BY file, {_KEY}, {_CONTENT} ORDER BY position) AS nth
            FROM suspects WHERE anonymous
        ) QUALIFY row_number() OVER (PARTITION BY {_KEY}, {_CONTENT}, nth ORDER BY file) > 1"""
    )
    (anonymous,) = connection.execute("SELECT count(*) FROM suspects WHERE anonymous").fetchall()[0]
    connection.execute("DROP TABLE suspects; DROP TABLE versions")
    return int(anonymous)
