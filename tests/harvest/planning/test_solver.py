"""The solver on models whose answers are known."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from kype.harvest.planning.solver.conflicts import find_conflict
from kype.harvest.planning.solver.prices import POINT, price
from kype.harvest.planning.solver.search import Model, Task, search


def task_of(limits, goal, size, high=2.0):
    model = Model(lambda x: np.append(limits(x), goal(x)), np.zeros(size), np.full(size, high))
    start = model.at(np.ones(size))
    last = np.arange(len(start.outputs)) == len(start.outputs) - 1
    task = Task(
        model=model, allowed=np.where(last, np.inf, 0), gain=1.0 * last, cost=np.zeros(size), anchor=start.x
    )
    return task, start


def test_an_optimum_on_a_curve_and_at_no_corner():
    """The most x + 2y on the unit circle is the root of 5, and its price for the squared radius half of that."""
    task, start = task_of(lambda x: [x @ x - 1], lambda x: x[0] + 2 * x[1], 2)
    found = search(task, start)
    assert found.feasible and found.settled
    assert task.merit(found.point) == pytest.approx(5**0.5, rel=1e-7)
    assert price(task, found.point, [0]).marginal[0] == pytest.approx(POINT * 5**0.5 / 2, rel=1e-3)


def test_of_two_limits_that_coincide_neither_has_a_price():
    task, start = task_of(lambda x: [x.sum() - 1.5, x.sum() - 1.5], lambda x: x[0] + 2 * x[1], 2)
    prices = price(task, search(task, start).point, [0, 1])
    assert prices.binds[:2].all()
    assert prices.marginal[:2].tolist() == [0, 0]


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_the_conflict_is_as_small_as_the_smallest_of_all_sets(seed):
    random = np.random.default_rng(seed)
    slopes = random.normal(size=(7, 3))
    bounds = slopes.sum(axis=1) - random.uniform(0, 0.7, 7)

    def can_meet(rows):
        return linprog(np.zeros(3), slopes[list(rows)], bounds[list(rows)], bounds=(0, 2)).status == 0

    task, start = task_of(lambda x: slopes @ x - bounds, np.sum, 3)
    found = search(task, start)
    assert found.feasible == can_meet(range(7))
    if not found.feasible:
        conflict = find_conflict(task, found.point, np.arange(8) < 7)
        assert conflict.smallest and not can_meet(conflict.rows)
        assert all(can_meet(rows) for rows in combinations(range(7), len(conflict.rows) - 1))


def test_a_small_conflict_is_found_behind_a_larger_and_deeper_one():
    def limits(x):
        return [1.8 - x[0], 1.8 - x[1], x[0] + x[1] - 1, 1.001 - x[2], x[2] - 1]

    task, start = task_of(limits, np.sum, 3, high=3)
    conflict = find_conflict(task, search(task, start).point, np.arange(6) < 5)
    assert len(conflict.rows) == 2 and conflict.smallest
