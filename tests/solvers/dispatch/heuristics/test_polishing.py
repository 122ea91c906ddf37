"""Repair and polishing, from a poor start on a fleet too large for trades."""

import numpy as np
import pytest

from solvers.dispatch.heuristics.polishing import is_worth_mending, mend, polish
from solvers.dispatch.heuristics.repair import Stiffening, repair_softly
from solvers.dispatch.heuristics.rounding import dive
from solvers.dispatch.heuristics.task import Task
from solvers.dispatch.model.grid import sample
from solvers.dispatch.model.schedule import objective
from solvers.dispatch.reply.writer import ReplyWriter
from solvers.dispatch.synthetic import synthetic_request
from tests.solvers.dispatch.wide import GO_ON, relaxed

ASKED = synthetic_request(70, minutes=30, boundaries=2)


@pytest.fixture
def dived():
    root, work = relaxed(ASKED, 12)
    task = Task(root.instance, work, GO_ON)
    return task, root, dive(task, root, 0.0, GO_ON)


def checked(schedule):
    verdict = ReplyWriter(sample(ASKED)).draft(schedule.paths).verdict
    assert verdict.violations == []
    return verdict.objective


def test_polishing_finds_a_cheaper_lawful_schedule_and_leaves_its_start_alone(dived):
    task, root, start = dived
    before = checked(start)
    polished = polish(task, root, start, 3e7, np.random.default_rng(0))
    assert checked(polished) == pytest.approx(objective(root.instance.rows, polished))
    assert root.bound <= checked(polished) < before == checked(start)


def test_mending_takes_up_needless_misses(dived):
    task, root, start = dived
    assert is_worth_mending(root, start)
    assert not is_worth_mending(root, mend(task, root, start))


def test_a_repair_that_is_out_of_time_skips_its_passes(dived):
    task, root, start = dived
    efforts = []
    for seconds in (np.inf, 0.0):
        began = task.work.effort[0]
        repair_softly(task, root, start.copy(), Stiffening(4, 40, seconds))
        efforts.append(task.work.effort[0] - began)
    assert 0 < efforts[1] < efforts[0] / 5
