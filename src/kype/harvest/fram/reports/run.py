"""The report of one run."""

import pandas as pd

from kype.document import Block, Chart, Document, Field, Heading, Table, Text, show
from kype.document.theme import Spec
from kype.harvest.fram import frames
from kype.harvest.fram.case import Case
from kype.harvest.fram.reports import charts
from kype.harvest.fram.reports.cautions import cautions, method

SMALLEST_RATE_SHOWN = 0.005
_MOST_BARS = 30

STOCK_FIELDS = (
    Field("stock_id", "Id", "integer"),
    Field("stock", "Stock"),
    Field("recruits", "Recruits, supplied (fish)", "fish"),
    Field("deaths", "Fishing deaths (adult equivalents)", "fish"),
    Field("escapement", "Escapement (adults)", "fish"),
    Field("exploitation_rate", "Exploitation rate", "percent"),
)
_CATCH_FIELDS = (
    Field("fishery", "Fishery"),
    Field("step", "Step", "integer"),
    Field("control", "Held by"),
    Field("quota", "Quota (fish)", "fish"),
    Field("effort", "Effort (base period = 1)", "number", 3),
    Field("catch", "Catch, all stocks (fish)", "fish"),
    Field("model_landed", "Landed (fish)", "fish"),
    Field("shakers", "Shaker deaths", "fish"),
    Field("non_retention", "Release deaths", "fish"),
    Field("drop_off", "Drop-off deaths", "fish"),
    Field("marked_share", "Marked share of legal encounters", "percent", 0),
)


def run_figures(case: Case) -> dict[str, object]:
    """The JSON result of a run."""
    projection, base = case.projection, case.run.base
    ids = [str(number) for number in base.stocks.ids]
    return {
        "run": case.stored.id,
        "species": base.species,
        "landed": projection.landed.sum(),
        "shakers": projection.shakers.sum(),
        "catch": projection.catch.sum(),
        "escapement": projection.spawners.sum(),
        "exploitation_rate": dict(zip(ids, projection.exploitation_rates(), strict=True)),
        "stock_escapement": dict(zip(ids, projection.spawners, strict=True)),
        "stock_names": dict(zip(ids, base.stocks.long, strict=True)),
        "groups": frames.group_frame(case.group_rates()).set_index("group").to_dict("index"),
        "fisheries": frames.catch_frame(projection).drop(columns="species"),
        "terminal": case.iteration and {"rounds": case.iteration.rounds, "controls": case.iteration.controls},
    }


def run_document(case: Case) -> Document:
    projection, base = case.projection, case.run.base
    stocks = frames.stock_frame(projection)
    lead = (
        f"In {case.label}, fisheries land {show.fish(projection.landed.sum())} {base.species} of the model stocks "
        f"over all {len(base.steps)} time steps, and {show.fish(projection.spawners.sum())} adults escape."
    )
    rates = stocks.dropna()
    if len(rates):
        top = rates.iloc[int(rates["exploitation_rate"].argmax())]
        lead += (
            f" The highest exploitation rate is {show.percent(top['exploitation_rate'])}, on {top['stock']}."
        )
    return Document(
        title=f"{base.species.capitalize()} harvest model: {case.run.title or case.run.name}",
        summary=[
            Text(lead, role="lead"),
            *cautions(case),
            *group_blocks(case),
            Table(
                "stocks", "Each stock with fish, as computed", stocks, STOCK_FIELDS, search=len(stocks) > 20
            ),
        ],
        details=[*run_details(case), *method(case)],
        result=run_figures(case),
        provenance=case.provenance(),
    )


def group_blocks(case: Case) -> list[Block]:
    groups = case.scenario.settings.group
    frame = frames.group_frame(case.group_rates())
    frame.insert(1, "rate_kind", [g.rate + (", named fisheries" if g.fisheries else "") for g in groups])
    fields = [Field("group", "Group"), Field("rate_kind", "Kind of rate"), *STOCK_FIELDS[3:]]
    if any(group.reference_runs for group in groups):
        fields += [
            Field("reference_rate", "Reference rate", "percent"),
            Field("ratio_to_reference", "Ratio", "number", 3),
        ]
    return [Table("groups", "Groups and populations, as computed", frame, fields)] if groups else []


def run_details(case: Case) -> list[Block]:
    """The pictures and tables of a run: where each stock dies, and what each fishery does."""
    projection, base = case.projection, case.run.base
    deaths, catch = frames.death_frame(projection), frames.catch_frame(projection)
    periods = [f"{number}: {name}" for number, name in enumerate(base.steps.short, 1)]
    counted = [period for period, on in zip(periods, projection.counted_steps, strict=True) if on]
    keys = ["stock_id", "stock", "fishery_id", "fishery"]
    by_step = deaths.pivot_table(index=keys, columns="step", values="deaths", aggfunc="sum").add_prefix(
        "step_"
    )
    by_fishery = (
        by_step.join(deaths.groupby(keys)["exploitation_rate"].sum()).reset_index() if len(deaths) else deaths
    )
    larger = by_fishery[by_fishery["exploitation_rate"] >= SMALLEST_RATE_SHOWN]
    step_fields = [Field(c, f"Step {periods[int(c[5:]) - 1]}", "fish", 1) for c in by_step.columns]

    def largest(frame: pd.DataFrame, name: str, value: str, title: str, style: str) -> Spec:
        order = frame.groupby(name)[value].sum().nlargest(_MOST_BARS).index
        summed = (
            frame.groupby([name, "step"], as_index=False)[[value]]
            .sum()
            .set_index(name)
            .loc[order]
            .reset_index()
        )
        summed["part"] = [periods[step - 1] for step in summed.pop("step")]
        return charts.bars(summed, name, value, title, style, periods)

    def most(count: int, of: str) -> str:
        return f", for the {_MOST_BARS} highest of {count} {of}" if count > _MOST_BARS else ""

    blocks: list[Block] = [
        Chart(
            "exploitation_rates",
            f"Exploitation rate by time step{most(deaths['stock'].nunique(), 'stocks')}",
            lambda: largest(deaths, "stock", "exploitation_rate", "Exploitation rate", ".0%"),
        ),
        Chart(
            "catch",
            f"Landed catch of all stocks by time step{most(catch['fishery'].nunique(), 'fisheries')}",
            lambda: largest(catch, "fishery", "catch", "Catch (fish)", ",.0f"),
        ),
        Heading("Where each stock dies"),
        Chart(
            "deaths", "Exploitation rate of each stock in each fishery", lambda: charts.death_map(by_fishery)
        ),
        Table(
            "larger_deaths",
            f"Fishing deaths in adult equivalents in steps {counted[0][0]} to {len(periods)}, for each fishery that "
            f"takes {show.percent(SMALLEST_RATE_SHOWN)} of a stock or more. The saved table of deaths has them all.",
            larger.sort_values(["stock_id", "exploitation_rate"], ascending=[True, False]),
            [Field("stock", "Stock"), Field("fishery", "Fishery"), *step_fields, STOCK_FIELDS[-1]],
            saved=False,
            search=len(larger) > 20,
        ),
    ]
    return [
        *(blocks if len(deaths) else []),
        *_terminal_blocks(case),
        Heading("Fisheries"),
        Table(
            "catch",
            "Each fishery and step. Of quota and effort, the one that holds a fishery is its input; the rest is "
            "computed. Columns after the catch count model stocks only.",
            catch,
            _CATCH_FIELDS,
            search=len(catch) > 20,
        ),
        Table("deaths", "Fishing deaths in adult equivalents", deaths, shown=False),
        Table("cohorts", "Fish by stock, age and step", frames.cohort_frame(projection), shown=False),
    ]


def _terminal_blocks(case: Case) -> list[Block]:
    if case.iteration is None or case.iteration.controls.empty:
        return []
    fields = [
        *_CATCH_FIELDS[:2],
        Field("kind", "Control"),
        Field("value", "Value, supplied", "number"),
        Field("terminal_run", "Terminal run (fish)", "fish"),
        Field("target", "Target catch (fish)", "fish", 1),
        Field("catch", "Catch (fish)", "fish", 1),
    ]
    caption = (
        f"Terminal controls and the catches that meet them. Rounds of iteration: {case.iteration.rounds}."
    )
    return [
        Heading("Terminal iteration"),
        Table("terminal_controls", caption, case.iteration.controls, fields),
    ]
