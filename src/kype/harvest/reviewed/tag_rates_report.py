"""The report of base-period rates from tags."""

from __future__ import annotations

from typing import TYPE_CHECKING

from kype.document import Caution, Document, Field, Heading, Table, Text, show
from kype.harvest.fram.reports.cautions import cautions, method
from kype.harvest.fram.reports.compare import effect_blocks, effect_charts, effect_sentence

if TYPE_CHECKING:
    from kype.harvest.reviewed.tag_rates import TagRatesResult

_PLACE = (Field("fishery", "Fishery"), Field("step", "Step", "integer"))
_CELL = (Field("stock", "Stock"), Field("age", "Age", "integer"), *_PLACE)
_YEAR_FIELDS = (
    *_CELL,
    Field("run", "Run", "year"),
    Field("marked_catch", "Marked catch, from tags (fish)", "fish"),
    Field("legal_fish", "Legal fish, from the run", "fish"),
    Field("rate", "Rate", "number", 5),
    Field("effort", "Effort", "number", 3),
)
_CATCH_FIELDS = (
    *_PLACE,
    Field("catch_before", "Catch before (fish)", "fish"),
    Field("catch_at_old_effort", "At the old effort (fish)", "fish"),
    Field("catch_after", "Catch kept (fish)", "fish"),
    Field("effort_before", "Effort before", "number", 4),
    Field("effort_after", "Effort after", "number", 4),
)
_UNCHECKED = (
    "This method is checked by recovering known rates from model catches. It is unchecked against its report, "
    "whose data appendices were not available."
)


def tag_rates_document(result: TagRatesResult) -> Document:
    before, after, rates = result.comparison.before, result.comparison.after, result.rates
    level = show.level(result.level)
    fields = [
        *_CELL,
        Field("years", "Years", "integer"),
        Field("rate_before", "Rate before", "number", 5),
        Field("rate", "Rate from tags", "number", 5),
        Field("low", f"{level} low", "number", 5),
        Field("high", f"{level} high", "number", 5),
    ]
    lead = (
        f"Tags give {show.counted(len(rates), 'new base-period rate')} for {before.label}, with the "
        f"total catch of {show.listed(rates['fishery'].unique())} kept. {effect_sentence(result.comparison)}"
    )
    single = ["A rate from one year has no interval."] if (rates["years"] == 1).any() else []
    return Document(
        title=f"Base-period rates from tags, for run {before.stored.id}",
        summary=[
            Text(lead, role="lead"),
            *map(Caution, [*result.warnings, *single, _UNCHECKED]),
            *cautions(after),
            Table("rates", "Base-period rates, for the marked stock and its unmarked twin", rates, fields),
            Table(
                "catch_kept",
                "Catch of all stocks in the fisheries with new rates",
                result.catch,
                _CATCH_FIELDS,
            ),
        ],
        details=[
            *effect_charts(result.comparison),
            *effect_blocks(result.comparison),
            Heading("Each year"),
            Table("years", "Each year's rate", result.years, _YEAR_FIELDS),
            *method(after),
            Text(
                "Following Johnson (2014), estimated tag recoveries were expanded by the tagged share of each brood's "
                "marked releases and divided by the model's legal-sized fish in that year. The mean rate over the mean "
                "effort replaced the base-period rate, and efforts were rescaled to keep each fishery's total catch. "
                f"The {level} intervals reflect the spread among years alone. scenario.toml holds the changes.",
                role="method",
            ),
        ],
        result={
            "rates": rates,
            "years": result.years,
            "catch": result.catch,
            "stocks": result.comparison.stocks,
        },
        provenance=result.provenance,
        files={"scenario.toml": after.scenario.to_toml(f"Base-period rates from tags, for {before.label}.")},
    )
