"""The parts of the decomposition that a short solve may not get to."""

import numpy as np
import pytest
from hypothesis import given

from solvers.backends import Backend
from solvers.dispatch.bounding.branching import Tree
from solvers.dispatch.bounding.columns import base_columns
from solvers.dispatch.bounding.fixing import narrowed
from solvers.dispatch.bounding.lp_master import solve_master
from solvers.dispatch.bounding.merit_order import merit_prices
from solvers.dispatch.bounding.relaxation import Relaxation
from solvers.dispatch.bounding.scale import scale_of
from solvers.dispatch.check import Checker
from solvers.dispatch.model.grid import sample
from solvers.dispatch.model.instance import instance_of
from solvers.dispatch.paths.workspace import workspace
from solvers.dispatch.synthetic import synthetic_request
from tests.solvers.dispatch.cases import instructions, line, pairs, request, unit
from tests.solvers.dispatch.enumeration import lawful_paths, optimum
from tests.solvers.dispatch.strategies import requests, seeded

GO_ON = np.zeros(1, bool)


def relaxed(asked, rounds, halt=GO_ON):
    instance = instance_of(sample(asked))
    columns, mix = base_columns(instance)
    mix.prices[:] = merit_prices(instance)
    root, work = (
        Relaxation(instance, scale_of(instance), columns, mix),
        workspace(instance.fleet, instance.rows),
    )
    for _ in range(rounds):
        root.round_alone(work, halt)
    return root, work


def grown(asked, best, leaves):
    root, work = relaxed(asked, 15)
    tree = Tree(root)
    for _ in range(leaves):
        if tree.can_grow:
            tree.grow(best, np.inf, work, GO_ON)
    return root, tree


@seeded(35)
@given(requests())
def test_no_leaf_cuts_off_the_optimum(asked):
    best = optimum(asked)
    if len(instance_of(sample(asked)).merit):
        root, tree = grown(asked, best, 25)
        assert root.bound <= tree.bound <= best + 1e-6 * max(abs(best), 1)


@seeded(40)
@given(requests(most_units=1))
def test_fixing_keeps_every_answer_under_the_objective(asked):
    if len(instance_of(sample(asked)).merit):
        (root, work), checker, paths = relaxed(asked, 8), Checker(asked), lawful_paths(asked, asked.units[0])
        worth = np.array([checker.check(instructions(asked.units, path[None])).objective for path in paths])
        for rank in np.argsort(worth)[:12:3]:
            fleet = narrowed(root, paths[None, rank], worth[rank], work, GO_ON)
            better = paths[worth <= worth[rank]]
            assert ((fleet.floor - 1e-9 <= better) & (better <= fleet.ceiling + 1e-9)).all()


def test_fixing_leaves_out_a_unit_that_is_far_too_dear():
    fleet = [unit(id="CHEAP"), unit(id="DEAR", prices=[pairs((10, 600, 0))])]
    root, work = relaxed(request(fleet, 3, lower=line((0, 0), (1, 4), (2, 4), (3, 0))), 15)
    left = narrowed(root, np.array([[0.0, 4, 4, 0], [0, 0, 0, 0]]), 10, work, GO_ON)
    assert left.ceiling[0].max() >= 4
    assert left.ceiling[1].max() == 0


def test_branching_closes_the_gap_that_half_of_a_big_unit_leaves():
    big = unit(id="BIG", export_limit=8, all_or_nothing=True, prices=[pairs((8, 60, 60))])
    small = unit(id="SMALL", export_limit=4, prices=[pairs((4, 180, 180))])
    asked = request([big, small], 3, lower=line((0, 0), (1, 4), (2, 4), (3, 0)), upper=8, ramp_cost=0)
    root, tree = grown(asked, 16, 10)
    assert optimum(asked) == pytest.approx(16)
    assert root.bound == pytest.approx(8, abs=0.1)
    assert tree.bound == pytest.approx(16, abs=0.5)


@pytest.mark.parametrize("name", ["highs", "gurobi"])
def test_the_lp_master_meets_the_bound_from_above(name):
    root, work = relaxed(synthetic_request(15, minutes=20), 10)
    backend = Backend(name)
    for _ in range(40):
        solve_master(root, backend, 60)
        ceiling = root.estimate
        root.round_alone(work, GO_ON)
        assert root.bound <= ceiling + 1e-4
    assert (backend.name, root.bound) == (name, pytest.approx(ceiling, rel=1e-4))


def test_a_round_cut_short_gives_a_weaker_bound_not_a_false_one():
    asked = synthetic_request(40, minutes=30)
    assert -np.inf < relaxed(asked, 1, halt=np.ones(1, bool))[0].bound < relaxed(asked, 1)[0].bound
