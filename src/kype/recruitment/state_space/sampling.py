"""numpyro's No-U-Turn sampler, run in short blocks so that it can report progress and be stopped."""

from functools import lru_cache
from typing import Any

import jax
import numpy as np
import numpyro
import pandas as pd
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.infer.hmc import hmc
from scipy import special

from kype.equations.curves import Array
from kype.recruitment.state_space.density import Density
from kype.recruitment.state_space.observations import StateSpaceSettings
from kype.result import Progress

BLOCK = 50


@lru_cache(maxsize=4)
def _compiled(density: Density, warmup: int, target_acceptance: float) -> tuple[Any, Any]:
    """Functions of the counts that start a chain, and that advance it by a block."""
    begin, step = hmc(potential_fn_gen=lambda counts: lambda vector: -density.states(vector, counts)[1])

    def start(position: Any, key: Any, counts: Any) -> Any:
        tuning = {"step_size": 0.05, "target_accept_prob": target_acceptance}
        return begin(position, warmup, model_args=(counts,), rng_key=key, **tuning)

    def advance(state: Any, counts: Any) -> Any:
        def once(state: Any, _: None) -> Any:
            state = step(state, model_args=(counts,))
            return state, (density.states(state.z, counts)[0], state.diverging)

        return jax.lax.scan(once, state, length=BLOCK)

    return jax.jit(start), jax.jit(advance)


def sample(
    density: Density, settings: StateSpaceSettings, progress: Progress | None
) -> tuple[dict[str, Array], int]:
    """Each state by chain and draw, and the number of divergences after warmup."""
    numpyro.enable_x64()
    start, advance = _compiled(density, settings.warmup, settings.target_acceptance)
    random, center = np.random.default_rng(settings.seed), np.concatenate(list(density.start.values()))
    kept = slice(settings.warmup, settings.warmup + settings.draws // settings.chains)
    blocks, chains, divergences = -(-kept.stop // BLOCK), [], 0
    for chain in range(settings.chains):
        key = random.integers(2**32, size=2, dtype=np.uint32)
        state, parts, diverging = (
            start(center + random.normal(0, 0.2, len(center)), key, density.counts),
            [],
            [],
        )
        for block in range(blocks):
            state, (states, diverged) = advance(state, density.counts)
            parts.append(jax.device_get(states))
            diverging.append(np.asarray(diverged))
            if progress:
                progress(chain * blocks + block + 1, settings.chains * blocks)
        chains.append({name: np.concatenate([part[name] for part in parts])[kept] for name in parts[0]})
        divergences += int(np.concatenate(diverging)[kept].sum())
    return {name: np.stack([chain[name] for chain in chains]) for name in chains[0]}, divergences


def convergence(chains: dict[str, Array]) -> pd.DataFrame:
    """Split R-hat and effective size on normalized ranks (Vehtari et al. 2021). A series gives its worst year."""
    rows = []
    for name, draws in chains.items():
        pooled = draws.reshape(draws.shape[0] * draws.shape[1], -1)
        ranks = pd.DataFrame(pooled).rank().to_numpy()
        scores = special.ndtri((ranks - 3 / 8) / (len(pooled) + 1 / 4)).reshape(*draws.shape[:2], -1)
        rows.append((name, split_gelman_rubin(scores).max(), effective_sample_size(scores).min()))
    return pd.DataFrame(rows, columns=["quantity", "r_hat", "effective_size"])
