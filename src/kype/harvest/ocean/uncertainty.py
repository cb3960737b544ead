"""A season's rates and spawners under the errors that its study states."""

import zlib

import numpy as np

from kype.harvest.ocean.cells import fishing
from kype.harvest.ocean.equations import Floats
from kype.harvest.ocean.projection import Measure, fates, measures
from kype.harvest.ocean.study import Season

BLOCK = 250


def _multipliers(cvs: tuple[float, float], seed: int, stock_id: str, replicates: int) -> Floats:
    # Each stock has its own stream, so adding or reordering stocks changes no other's draws.
    generator = np.random.default_rng([seed, zlib.crc32(stock_id.encode())])
    return np.asarray(np.exp(np.sqrt(np.log1p(np.square(cvs))) * generator.standard_normal((replicates, 2))))


def draws(season: Season, replicates: int, seed: int) -> dict[Measure, Floats]:
    """Each measure under lognormal errors, with median 1, in abundance and in contact rates.

    The regulations stay as they are. Measures of a stock that states no error are left out.
    """
    stocks = season.study.stocks
    cvs = {name: (s.settings.abundance_cv, s.settings.contact_rate_cv) for name, s in stocks.items()}
    if not any(any(pair) for pair in cvs.values()):
        return {}
    errors = {name: _multipliers(pair, seed, name, replicates) for name, pair in cvs.items()}
    cells, blocks = fishing(season.cells), []
    for start in range(0, replicates, BLOCK):
        block = {
            name: (e[start : start + BLOCK, 0], e[start : start + BLOCK, 1]) for name, e in errors.items()
        }
        blocks.append(measures(season, fates(season, cells, block)))
    measured_on = {
        (r.stock, "rate", r.rate_kind): r.measured_on or r.stock for r in season.study.settings.rate
    }
    return {
        measure: np.concatenate([block[measure] for block in blocks])
        for measure in blocks[0]
        if any(cvs[measured_on.get((measure[0], measure[1], measure[2] or ""), measure[0])])
    }
