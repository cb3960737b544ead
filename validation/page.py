"""The manual's validation page, made from the verdicts that `python -m validation --write` records."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from validation.check import PUBLISHED, Figure, compare, expected

VERDICTS = Path(__file__).with_name("verdicts.csv")
PAGE = Path(__file__).parents[1] / "docs" / "validation.md"

# Each source, and the rows that come from it, as TOPIC:CASE. A row belongs to the first that matches.
SOURCES = {
    "Preseason Report I (2015): forecasts": r"forecast:",
    "Preseason Report I (2015): rules, limits, status and allocation": r"season:",
    "Klamath stock-recruitment analysis (2005)": r"(recruitment|cohort):klamath",
    "Willapa Bay coho reference points (2014)": r"(recruitment|cohort):willapa",
    "Grays Harbor escapement goals (2014)": r"(recruitment|cohort):(grays|chehalis|humptulips)",
    "Rogue conservation objective (2014)": r"(recruitment|cohort):rogue",
    "Lewis River ocean recruits (2014)": r"cohort:lewis",
    "Lower Columbia coho risk assessment (2010)": r"risk:2010",
    "Lower Columbia coho matrix review (2014)": r"risk:2014",
    "Cape Flattery closure (2014)": r"harvest:cape_flattery",
    "Age-2 recruit scalars (2014)": r"harvest:age2",
    "Base-period rates from tags (2014)": r"harvest:tag_rates",
    "Income models review (2014)": r"harvest:income",
    "FRAM: stored runs and documentation": r"harvest:coho_ladder|fram:stored",
    "Winter-run cohort reconstruction (Chen and others)": r"cohort:winter_run",
    "Worked examples, not from a report": r"cohort:|fram:|ocean:",
}
_COLUMNS = ("reproduced", "differs", "recomputed", "unchecked")

_OPENING = """# Validation

Each published figure below is computed by kype, through its public API, from the published inputs.

- **Reproduced**: within the tolerance set beside it in `validation/published/*/expected.csv`, which is the printed
  rounding or, for simulations, their sampling error.
- **Differs**: the printed figure does not follow from the printed inputs. kype agrees with an independent
  recomputation instead, and the reason is given.
- **Not printed**: there is no published figure; kype agrees with the recomputation.
- **Not checked**: kype does not compute it, mostly because its inputs were not published or it is a slip.

`python -m validation --write` makes this page, and the tests fail if it is stale. Rows that need tag downloads or
a FRAM database are checked only where `KYPE_OUTSIDE` names a folder that has them.
"""

Key = tuple[str, str, str]


def computed(name: str, topic: str) -> dict[Key, str]:
    return {(topic, figure.case, figure.quantity): verdict for figure, _, verdict in compare(name)}


def recorded(name: str | None = None) -> dict[Key, str]:
    """The verdicts on file, of one module or of all."""
    with VERDICTS.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if name in (None, row["module"])]
    return {(row["topic"], row["case"], row["quantity"]): row["verdict"] for row in rows}


def record(by_module: dict[str, dict[Key, str]]) -> None:
    with VERDICTS.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["module", "topic", "case", "quantity", "verdict"])
        writer.writerows(
            [name, *key, verdict] for name, found in by_module.items() for key, verdict in found.items()
        )
    PAGE.write_text(page(), encoding="utf-8", newline="\n")


def page() -> str:
    verdicts = recorded()
    rows: dict[str, list[tuple[Figure, str]]] = {source: [] for source in SOURCES}
    for path in sorted(PUBLISHED.glob("*/expected.csv")):
        topic = path.parent.name
        for key, figure in expected(topic).items():
            source = next(
                name for name, pattern in SOURCES.items() if re.match(pattern, f"{topic}:{figure.case}")
            )
            rows[source].append((figure, verdicts.get((topic, *key), "unchecked")))
    counts = {source: Counter(verdict for _, verdict in found) for source, found in rows.items()}
    counts["**All**"] = sum(counts.values(), Counter())
    table = [[source, *(f"{each[column]:,}" for column in _COLUMNS)] for source, each in counts.items()]
    parts = [_OPENING, _table(["Source", "Reproduced", "Differs", "Not printed", "Not checked"], table)]
    for source, found in rows.items():
        parts += _section(source, found)
    return "\n".join(parts)


def _section(source: str, found: list[tuple[Figure, str]]) -> Iterator[str]:
    differing = [figure for figure, verdict in found if verdict == "differs"]
    unchecked: dict[str, list[Figure]] = {}
    for figure, verdict in found:
        if verdict == "unchecked":
            unchecked.setdefault(figure.note, []).append(figure)
    if differing or unchecked:
        yield f"## {source}\n"
    if differing:
        rows = [[_name(each), each.published, each.recomputed, _reason(each.note)] for each in differing]
        yield _table(["Differs", "Published", "Recomputed", "Why"], rows)
    if unchecked:
        rows = [
            [
                ", ".join(map(_name, same[:3])) + (f" and {len(same) - 3} more" if same[3:] else ""),
                _reason(note),
            ]
            for note, same in unchecked.items()
        ]
        yield _table(["Not checked", "Note"], rows)


def _name(figure: Figure) -> str:
    return f"`{figure.case}` `{figure.quantity}`"


def _reason(note: str) -> str:
    return re.sub(r"^(DIFFERS|MISS|NOT REPRODUCIBLE)\W*", "", note).replace("|", "/").replace("[", r"\[")


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])
