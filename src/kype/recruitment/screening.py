"""Candidate covariates, each tried against what a Ricker fit leaves unexplained."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from kype import tables
from kype.document import Document
from kype.errors import InputError
from kype.recruitment.broods import covariate_column
from kype.recruitment.covariates import Covariate
from kype.recruitment.diagnostics import NestedTest, upper_tail
from kype.recruitment.fitting import Fit, fit_broods
from kype.recruitment.studies import Job, load_jobs
from kype.result import Result

MOST_CANDIDATES = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Screening(Result):
    """The base fit, and a row for each candidate, the most promising first."""

    base: Fit
    table: pd.DataFrame
    warnings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.table

    def document(self) -> Document:
        from kype.recruitment.report.comparison import screening_document

        return screening_document(self)


def screen(
    source: tables.Source, candidates: Sequence[str] = (), *, stock: str | None = None, **settings: Any
) -> Screening:
    """Screen columns as covariates of a least-squares Ricker fit, beyond any covariates in the settings.

    Args:
        candidates: Columns, as `flow` or `survival:log`. By default, every other column of numbers.
    """
    settings |= {"curve": "ricker", "errors": "lognormal"}
    job = load_jobs(source, stock, settings).only()
    plain = {"bayes": False, "priors": {}, "bootstrap": None, "resample": "residuals"}
    job = replace(job, settings=job.settings.model_copy(update=plain))
    base, notes = fit_broods(job.broods, job.settings, job.inputs), []
    tried = list(dict.fromkeys(candidates or job.broods.table.unused))
    if len(tried) > MOST_CANDIDATES:
        raise InputError(f"That is more than the limit of {MOST_CANDIDATES} candidates. Name those to try.")
    rows = []
    for text in tried:
        text = text if candidates else f"{text}:center"
        name = text.rpartition(":")[0] or text
        try:
            name = Covariate.parse(text).name
            with_it = load_jobs(source, stock, settings, also_read=[name]).only()
            row = _row(replace(with_it, settings=job.settings), text)
            rows.append({"candidate": text if candidates else name} | row)
        except InputError as error:
            if candidates:
                raise
            notes.append(f"'{name}' was not screened. {error.problems[0]}")
    if not rows:
        raise InputError(f"{job.broods.where} has no other column of numbers to screen. Add some.", *notes)
    table = pd.DataFrame(rows).sort_values("f_p", kind="stable", ignore_index=True)
    holm = np.maximum.accumulate(table["f_p"].to_numpy() * np.arange(len(table), 0, -1))
    table.insert(list(table).index("f_p") + 1, "holm_p", np.minimum(holm, 1))
    return Screening(base=base, table=table, warnings=(*base.warnings, *notes))


def _row(job: Job, text: str) -> dict[str, object]:
    name = Covariate.parse(text).name
    if name in [each.name for each in job.settings.terms]:
        raise InputError(f"'{name}' is already a covariate of the fit. Screen the other columns.")
    full = fit_broods(
        job.broods, job.settings.model_copy(update={"covariates": (*job.settings.covariates, text)}), ()
    )
    known = job.broods.frame.dropna(subset=covariate_column(name))
    exclude = tuple(year for year in job.settings.exclude_broods if year in set(known["brood_year"]))
    base = fit_broods(
        replace(job.broods, frame=known), job.settings.model_copy(update={"exclude_broods": exclude}), ()
    )
    assert full.regression is not None and base.regression is not None
    n = base.solution.series.n
    r = float(np.corrcoef(base.solution.innovations, full.solution.series.covariates[:, -1])[0, 1])
    test = NestedTest.of(base.solution, full.solution)
    return {
        "brood_years": n,
        "r": r,
        "one_tailed_p": upper_tail(abs(r) * ((n - 2) / max(1 - r**2, 1e-300)) ** 0.5, n - 2),
        "effect": full.effects[name].estimate,
        "f": test.f,
        "f_p": test.p,
        "adjusted_r2_without": base.regression.adjusted_r2,
        "adjusted_r2": full.regression.adjusted_r2,
        "s_msy": full.s_msy,
    }
