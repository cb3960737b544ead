"""The report of a comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.harvest.fram.reports import charts
from kype.harvest.fram.reports.cautions import cautions, method
from kype.provenance import Provenance

if TYPE_CHECKING:
    from kype.harvest.fram.comparing import Comparison

_MOST_INPUTS_SHOWN = 15
_MOST_BARS = 30
_SMALLEST_POINTS_SHOWN = 0.005
_POINTS = Field("points", "Change (percentage points)", "number", 2)
_FIGURES = (
    Field("escapement_before", "Escapement before", "fish"),
    Field("escapement_after", "Escapement after", "fish"),
    Field("escapement_change", "Change (adults)", "fish"),
    Field("exploitation_rate_before", "Rate before", "percent", 2),
    Field("exploitation_rate_after", "Rate after", "percent", 2),
    _POINTS,
)
_INPUT_FIELDS = (
    Field("input", "Input"),
    Field("fishery", "Fishery"),
    Field("step", "Step", "integer"),
    Field("stock", "Stock"),
    Field("age", "Age", "integer"),
    Field("before", "Before", "number"),
    Field("after", "After", "number"),
)


def _with_points(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(points=100 * frame["exploitation_rate_change"])


def _largest(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    return frame.loc[frame[column].abs().nlargest(_MOST_BARS).index].sort_values(column, ascending=False)


def effect_blocks(result: Comparison) -> list[Block]:
    """What the differences do to each group and stock."""
    caption = "Escapement and exploitation rate of each {}, as computed"
    fields = [Field("group", "Group"), *_FIGURES]
    if result.groups["ratio_to_reference_after"].notna().any():
        fields += [
            Field(f"ratio_to_reference_{side}", f"Ratio {side}", "number", 3) for side in ("before", "after")
        ]
    groups = Table("groups", caption.format("group"), _with_points(result.groups), fields)
    stocks = Table(
        "stocks",
        caption.format("stock"),
        _with_points(result.stocks),
        [Field("stock", "Stock"), *_FIGURES],
        search=len(result.stocks) > 20,
    )
    return [groups, stocks] if len(result.groups) else [stocks]


def effect_charts(result: Comparison) -> list[Block]:
    """Pictures of the largest changes in rates and catches."""
    stocks = _with_points(result.stocks).dropna(subset="points")
    stocks = stocks[stocks["points"].abs() > 1e-9]
    catch = result.catch.groupby("fishery", as_index=False)[["catch_change"]].sum()
    catch = catch[catch["catch_change"].abs() >= 0.5]
    rates = Chart(
        "rate_changes",
        "The largest changes in exploitation rate",
        lambda: charts.signed_bars(_largest(stocks, "points"), "stock", "points", _POINTS.label, "~f"),
    )
    catches = Chart(
        "catch_changes",
        "The largest changes in landed catch, all stocks and steps",
        lambda: charts.signed_bars(
            _largest(catch, "catch_change"), "fishery", "catch_change", "Change (fish)", ",~f"
        ),
    )
    return [chart for chart, frame in ((rates, stocks), (catches, catch)) if len(frame)]


def effect_sentence(result: Comparison) -> str:
    def moved(change: float) -> str:
        return (
            "is unchanged"
            if abs(change) < 0.5
            else f"{'rises' if change > 0 else 'falls'} by {show.fish(abs(change))}"
        )

    sentence = (
        f"Landed catch of all stocks {moved(result.catch['catch_change'].sum())} and adult escapement "
        f"{moved(result.stocks['escapement_change'].sum())}."
    )
    change = result.stocks["exploitation_rate_change"].abs().fillna(0)
    if change.max() > 1e-9:
        most = result.stocks.iloc[int(change.argmax())]
        old, new = (show.percent(most[f"exploitation_rate_{side}"], 2) for side in ("before", "after"))
        sentence += f" The exploitation rate moves most for {most['stock']}, from {old} to {new}."
    return sentence


def comparison_document(result: Comparison) -> Document:
    before, after, inputs = result.before, result.after, result.inputs
    count = f"{len(inputs):,} inputs differ" if len(inputs) != 1 else "1 input differs"
    lead = f"From {before.label} to {after.label}, {count}. {effect_sentence(result)}"
    shown = inputs.assign(input=inputs["input"].str.replace("_", " "))
    fields = [field for field in _INPUT_FIELDS if inputs[field.name].notna().any()]
    few = len(inputs) <= _MOST_INPUTS_SHOWN
    listed = Table(
        "inputs", "Each input that differs, as supplied. A dash is none.", shown, fields, search=not few
    )
    counts = shown.groupby("input", sort=False).size().reset_index(name="differences")
    brief = listed if few else Table("input_counts", "The inputs that differ", counts, saved=False)
    catch_fields = [
        Field("fishery", "Fishery"),
        Field("step", "Step", "integer"),
        *(
            Field(f"catch_{side}", f"{side.capitalize()} (fish)", "fish")
            for side in ("before", "after", "change")
        ),
    ]
    changed = result.catch[result.catch["catch_change"].abs() >= 0.5]
    all_inputs: list[Block] = [] if few else [Heading("Inputs"), listed]
    sides = {"before": before.provenance(), "after": after.provenance()}
    return Document(
        title=f"Comparison of two {after.run.base.species} runs",
        summary=[
            Text(lead, role="lead"),
            *_cautions(result),
            *([brief] if len(inputs) else []),
            *effect_blocks(result),
        ],
        details=[
            *effect_charts(result),
            *_cause_blocks(result),
            *all_inputs,
            Heading("Catch"),
            Table(
                "changed_catch",
                "Landed catch of all stocks, where it changes",
                changed,
                catch_fields,
                saved=False,
            ),
            Table("catch_comparison", "Landed catch of all stocks", result.catch, shown=False),
            *method(after),
        ],
        result={name: getattr(result, name) for name in ("inputs", "stocks", "groups", "catch", "causes")},
        provenance=Provenance(
            settings={side: each.settings for side, each in sides.items()},
            inputs=[file for each in sides.values() for file in each.inputs],
        ),
    )


def _cautions(result: Comparison) -> list[Caution]:
    old, new = ([caution.text for caution in cautions(case)] for case in (result.before, result.after))
    found = [Caution(text, "Before") for text in old if text not in new]
    found += [Caution(text, None if text in old else "After") for text in new]
    first, second = result.before.run.base, result.after.run.base
    if first.id != second.id:
        pairs = zip(first.stocks.short, second.stocks.short, strict=False)
        renamed = [f"{one} is now {other}" for one, other in pairs if one != other]
        found.append(
            Caution(
                f"The runs use different base periods ({first.id} and {second.id}), so their effort and recruit "
                "scalars are not in the same units. Stocks and fisheries are paired by id"
                + (f", and some names differ: {'; '.join(renamed[:5])}." if renamed else ".")
            )
        )
    return found


def _cause_blocks(result: Comparison) -> list[Block]:
    if result.causes is None:
        why = "The change is not split among its causes, as the model cannot run a mixture of these two runs."
        return [Text(why, role="note")]
    causes = _with_points(result.causes)
    larger = causes[causes["points"].abs() >= _SMALLEST_POINTS_SHOWN]
    fields = [Field("stock", "Stock"), Field("cause", "Cause"), _POINTS, _FIGURES[2]]
    caption = (
        "What each cause does to each stock, where its rate moves. Causes were changed one after another, so they sum "
        "to the whole change, and another order would split it a little differently."
    )
    table = Table("larger_causes", caption, larger, fields, saved=False, search=len(larger) > 20)
    saved = Table("causes", caption, causes, shown=False)
    return [Heading("Causes"), table, saved] if len(larger) else [saved]
