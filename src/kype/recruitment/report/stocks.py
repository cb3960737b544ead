"""The report of several stocks and their summed goal."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from kype.document import Block, Caution, Chart, Document, Field, Heading, Table, Text, show
from kype.recruitment.analysis import Analysis
from kype.recruitment.fitting import Fit
from kype.recruitment.report import charts, common, wording
from kype.recruitment.report.fit import covariate_frame, fit_result
from kype.recruitment.stocks import SUM_METHOD, StockFits


def stocks_document(stocks: StockFits) -> Document:
    frame, total, goal, settings = stocks.to_frame(), stocks.total, stocks.goal, stocks.settings
    count = len(stocks.fits) + len(stocks.refused)
    labels = dict.fromkeys(fit.yields.label for fit in stocks.fits.values())
    fields = [Field("stock", "Stock"), Field("brood_years", "Broods", "integer"), *common.HEADLINE_FIELDS]
    caption = f"Computed S_MSY by stock, with {show.level(settings.level)} intervals: {'; '.join(labels)}"
    if total is None:
        lacking = show.listed(stocks.without_goal)
        lead = f"There is no goal summed over these {count} stocks, for want of one for {lacking}."
    else:
        interval = show.interval(total, settings.level)
        lead = f"Summed over {count} stocks, S_MSY is {show.fish(total.estimate)} spawners ({interval})."
        lead = f"{lead} {wording.goal_sentence(goal, settings) if goal else ''}".strip()
    summary: list[Block] = [Text(lead, "lead"), Table("stocks", caption, frame, fields)]
    if total is not None:
        summary.append(
            Caution(
                "A summed goal assumes that the stocks can be fished apart, and that their errors are independent."
            )
        )
        summary.append(Text(SUM_METHOD, "method"))
    summary += [Caution(why, name) for name, why in stocks.refused.items()]
    wide = frame["s_msy"].max() > 20 * frame["s_msy"].min()
    details: list[Block] = []
    if np.isfinite(frame["s_msy"]).any():
        details.append(
            Chart(
                "stocks", "S_MSY by stock", partial(charts.interval_chart, frame, "stock", logarithmic=wide)
            )
        )
    for number, (name, fit) in enumerate(stocks.fits.items(), 1):
        details += _stock(name, fit, f"stock_{number}_")
    return Document(
        title=f"Spawner-recruit analysis: {settings.name or f'{count} stocks'}",
        summary=summary,
        details=[*details, *_saved(stocks)],
        result={
            "stocks": {
                name: fit_result(fit) if isinstance(fit, Fit) else common.result(fit)
                for name, fit in stocks.fits.items()
            },
            "refused": stocks.refused,
            "total": None if total is None else {"s_msy": total},
            "goal": goal,
        },
        provenance=stocks.provenance,
        files={} if goal is None else {"rule.toml": stocks.rule_file()},
    )


def _stock(name: str, fit: Analysis, prefix: str) -> list[Block]:
    intervals = wording.interval_name(fit) if isinstance(fit, Fit) else "posterior medians and percentiles"
    return [
        Heading(name),
        Text(f"{wording.answer(fit, name)} {fit.verdict.sentence}"),
        *common.cautions(fit, name),
        common.curve_block(fit, prefix),
        common.estimates_table(fit, intervals, prefix),
        Text(fit.method, "method"),
    ]


def _saved(stocks: StockFits) -> Iterator[Table]:
    fits = stocks.fits
    parts = {
        "estimates": {name: fit.to_frame() for name, fit in fits.items()},
        "brood_table": {name: fit.brood_table for name, fit in fits.items()},
        "draws": {name: fit.draws() for name, fit in fits.items() if common.has_draws(fit)},
        "covariates": {
            name: covariate_frame(fit)
            for name, fit in fits.items()
            if isinstance(fit, Fit) and fit.covariates
        },
    }
    for name, frames in parts.items():
        if frames:
            joined = pd.concat(frames, names=["stock"]).reset_index("stock")
            yield Table(name, f"Each stock's {name.replace('_', ' ')}", joined, shown=False)
