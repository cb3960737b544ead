"""The same answer however a study is run, and a clean stop."""

import os
import re
import shutil
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import CancelledError
from pathlib import Path
from unittest.mock import MagicMock

import numpy as np
import pytest

from kype import risk
from kype.errors import InputError
from tests.risk.studies import CREEK, EVERY_SHAPE, FIXED, RIVER, SHARED, STEPS, study


def assert_same(a, b):
    for name in ("population_totals", "fishery_totals", "reached"):
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name))


def test_threads_change_no_bit():
    loaded = study([CREEK, RIVER], EVERY_SHAPE, replicates=9001, **SHARED)
    alone = risk.simulate(loaded, threads=1)
    for threads in (2, 5):
        assert_same(alone, risk.simulate(loaded, threads=threads))
    assert not alone.risks.equals(risk.simulate(loaded, seed=2).risks)


@pytest.mark.parametrize("keys", [{}, SHARED])
def test_adding_or_reordering_rules_changes_no_other_rule(keys):
    loaded = study([CREEK, RIVER], EVERY_SHAPE, replicates=1100, years=100, **keys)
    padding = [{"rate": k / 1000} for k in range(198)]  # Enough to cut the rules into several jobs.
    crowded = risk.simulate(loaded.with_rules(*padding, *EVERY_SHAPE[::-1])).risks.set_index(
        ["population", "rule"]
    )
    for rule in EVERY_SHAPE:
        alone = risk.simulate(loaded.with_rules(rule)).risks.set_index(["population", "rule"])
        assert alone.equals(crowded.loc[alone.index])


def test_a_separate_case_does_not_depend_on_the_others():
    both = risk.simulate(study([RIVER | {"sigma": 0.4}, CREEK], EVERY_SHAPE)).risks
    assert (
        both[both["population"] == "Creek"]
        .reset_index(drop=True)
        .equals(risk.simulate(study(rules=EVERY_SHAPE)).risks)
    )


def test_more_replicates_keep_the_first_ones():
    np.testing.assert_array_equal(
        risk.spawner_paths(study(), "fixed", 1100)[..., :3], risk.spawner_paths(study(), "fixed", 3)
    )


def test_nothing_is_kept_for_each_replicate():
    loaded, peaks = study(rules=EVERY_SHAPE), []
    risk.simulate(loaded)
    for replicates in (4_000, 400_000):
        tracemalloc.start()
        risk.simulate(loaded, replicates=replicates, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 400_000  # Under a byte a replicate.


@pytest.mark.parametrize("job", [risk.assess, risk.search])
def test_progress_rises_to_its_total(job):
    calls = []
    job(
        study(rules=[STEPS], replicates=1500, search={"rules": 20}), progress=lambda *call: calls.append(call)
    )
    assert calls == sorted(calls) and calls[0][0] == 0 and calls[-1][0] == calls[-1][1] == calls[0][1]


@pytest.mark.parametrize("job", [risk.assess, risk.search])
def test_an_interrupt_stops_the_job_and_its_threads(job):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        job(study(replicates=100_000_000), threads=2, progress=interrupt)
    assert threading.active_count() <= before


def test_the_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    from numba.core import caching

    from kype.risk.kernel import blocks

    def refuse(locator):
        raise PermissionError

    def double(x):
        return 2 * x

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    compiled = blocks.cached(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path is None


def test_a_change_in_any_kernel_file_gives_the_cache_another_name(tmp_path, monkeypatch):
    from kype.risk.kernel import blocks

    folder = shutil.copytree(
        Path(blocks.__file__).parent, tmp_path / "kernel", ignore=lambda *_: ["__pycache__"]
    )
    monkeypatch.setattr(blocks, "__file__", str(folder / "blocks.py"))
    names = set()
    for path in (files := list(folder.glob("*.py"))):
        # The kernel may take nothing from a file that the name does not cover.
        assert not re.search(r"(from|import) kype(?!\.risk\.kernel)", path.read_text(encoding="utf-8"))
        path.write_bytes(path.read_bytes() + b"\n")
        names.add(blocks.cached(lambda: 0).py_func.__qualname__)
    assert len(names) == len(files) > 1


def test_numba_is_imported_only_to_simulate():
    program = "import sys, kype.risk, kype.cli.risk; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"threads": 0}, "Give 1 to"),
        ({"scheduler": " "}, "address is empty"),
        ({"scheduler": " ", "threads": 2}, "not both"),
    ],
)
def test_bad_workers_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        risk.simulate(study(), **keys)


def test_a_scheduler_without_dask_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        risk.simulate(study(), scheduler="never contacted")


@pytest.mark.parametrize(
    ("step", "fault", "message"),
    [
        ("connect", OSError, "No Dask scheduler answers"),
        ("wait_for_workers", TimeoutError, "has no workers"),
        ("submit", CancelledError, "did not finish the job"),
    ],
)
def test_a_cluster_that_fails_is_named(monkeypatch, step, fault, message):
    connect = MagicMock()
    connect.return_value.nthreads.return_value = {"worker": 1}
    connect.return_value.__exit__.return_value = False
    (connect if step == "connect" else getattr(connect.return_value, step)).side_effect = fault
    monkeypatch.setattr(pytest.importorskip("distributed"), "Client", connect)
    with pytest.raises(InputError, match=message):
        risk.simulate(study(), scheduler="a mock")


def test_a_cluster_gives_the_same_answer_even_when_a_worker_is_lost(kype, monkeypatch):
    distributed = pytest.importorskip("distributed")
    loaded = study([CREEK, RIVER], [FIXED, STEPS], replicates=40_000, **SHARED)
    expected = risk.simulate(loaded, threads=1)
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, silence_logs=50, **local
    ) as cluster:
        address, nannies, lost = cluster.scheduler_address, list(cluster.workers.values()), []
        assert address.startswith("tcp://127.0.0.1:")
        assert_same(expected, risk.simulate(loaded, scheduler=address))
        arguments = ["risk", "--example", "made-up-strays", "--replicates", 2000, "--json"]
        assert kype(*arguments, "--scheduler", address).json == kype(*arguments).json

        def lose_a_worker(done, total):
            if done > total / 3 and not lost:
                lost.append(nannies[0].pid)
                nannies[0].status = distributed.Status.closing_gracefully  # So that it is not started again.
                os.kill(nannies[0].pid, 9)

        assert_same(expected, risk.simulate(loaded, scheduler=address, progress=lose_a_worker))
        assert lost and len(cluster.scheduler.workers) == 1
