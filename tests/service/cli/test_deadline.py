import threading
import time

import pytest

from contracts.problems import ProblemError, refusal
from service.cli.deadline import by_deadline, solver_is_running
from tests.fixtures.processes import wait_until


def test_a_solver_that_keeps_its_deadline_gives_its_last_word():
    assert by_deadline(lambda keep: keep("first") or "final", 60) == "final"
    assert not solver_is_running()


def test_a_solver_that_overruns_is_left_behind_with_a_warning(capsys):
    released = threading.Event()

    def stuck(keep):
        keep("incumbent")
        released.wait(60)
        return "final"

    assert by_deadline(stuck, 0.01) == "incumbent"
    assert solver_is_running()
    assert "overran the deadline" in capsys.readouterr().err
    released.set()
    wait_until(lambda: not solver_is_running())


def test_with_no_incumbent_it_waits_for_the_answer():
    assert by_deadline(lambda _keep: time.sleep(0.2) or "final", 0.01) == "final"


def test_a_refusal_reaches_the_command():
    def refuse(_keep):
        raise refusal("too big")

    with pytest.raises(ProblemError, match="too big"):
        by_deadline(refuse, 60)
