"""The report of a state-space fit."""

from functools import partial

from kype.document import Chart, Document, Field, Heading, Table
from kype.recruitment.report import charts, common
from kype.recruitment.state_space.fitting import StateSpaceFit


def _with_limits(name: str, label: str) -> list[Field]:
    return [
        Field(name, label, "fish"),
        Field(f"{name}_low", "Low", "fish"),
        Field(f"{name}_high", "High", "fish"),
    ]


def state_space_document(fit: StateSpaceFit) -> Document:
    years, broods = fit.year_table, fit.brood_table
    by_year = partial(charts.series_chart, years, "year")
    mixing = [
        Field("quantity", "Quantity"),
        Field("r_hat", "R-hat", "number", 3),
        Field("effective_size", "Effective size", "integer"),
    ]
    year_fields = [
        Field("year", "Year", "year"),
        Field("counted_escapement", "Escapement (supplied)", "fish"),
        Field("counted_harvest", "Harvest (supplied)", "fish"),
        *_with_limits("spawners", "Spawners"),
        *_with_limits("run", "Run"),
        Field("exploitation_rate", "Exploitation rate", "percent", 0),
    ]
    brood_fields = [
        Field("brood_year", "Brood year", "year"),
        *_with_limits("spawners", "Spawners"),
        *_with_limits("recruits", "Recruits"),
        Field("complete", "All ages returned", "flag"),
    ]
    return Document(
        title=f"State-space spawner-recruit analysis{f': {fit.name}' if fit.name else ''}",
        summary=common.summary(
            fit, fit.name or fit.observations.table.name, "posterior medians and percentiles"
        ),
        details=[
            common.curve_block(fit),
            Chart(
                "spawners",
                "Estimated spawners. Dots are the counts",
                partial(by_year, "spawners", "Spawners", "counted_escapement"),
            ),
            Chart("run", "Estimated run", partial(by_year, "run", "Run (fish)")),
            Chart(
                "recruits",
                "Estimated recruits",
                partial(charts.series_chart, broods, "brood_year", "recruits", "Recruits"),
            ),
            Chart(
                "exploitation_rate",
                "Estimated exploitation rate",
                partial(by_year, "exploitation_rate", "Exploitation rate"),
            ),
            *common.goal_blocks(fit),
            Heading("Judging the fit"),
            common.checks_table(fit),
            Table(
                "convergence", "Convergence. A yearly series shows its worst year", fit.convergence, mixing
            ),
            Heading("Working"),
            Table(
                "years",
                "Calendar years: computed medians and intervals beside the counts",
                years,
                year_fields,
            ),
            Table("brood_table", "Brood years: computed medians and intervals", broods, brood_fields),
            *common.saved_tables(fit),
        ],
        result=common.result(fit)
        | {
            "uncertainty": "bayes",
            "convergence": fit.convergence.set_index("quantity").to_dict("index"),
            "divergences": fit.divergences,
            "years": years,
            "broods": broods,
        },
        provenance=fit.provenance,
        files=common.files(fit),
    )
