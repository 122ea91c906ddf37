import pytest

from service.workers.forecast import Forecast
from service.workers.job import Job, Task


def job(arrived, started=None, size_bytes=200_000, deadline_s=1.0):
    made = Job(Task("module:function", "dispatch"), (), arrived, deadline_s, size_bytes)
    made.started = started
    return made


def test_a_free_place_starts_a_job_now():
    assert Forecast(600).next_start([job(0, 0)], [], places=2, now=0.1) == 0.1


def test_a_large_job_never_seen_is_taken_to_use_its_whole_deadline():
    assert Forecast(600).next_start([job(0, 0)], [], places=1, now=0.1) == 1


def test_a_tiny_job_never_seen_is_taken_to_be_quick():
    assert Forecast(600).next_start([job(0, 0, size_bytes=1000)], [], places=1, now=0) < 0.1


def test_the_queue_is_forecast_from_the_slowest_of_recent_jobs():
    forecast = Forecast(600)
    for seconds in (0.1, 0.2, 0.1):
        forecast.record(job(0, 0), seconds)
    assert forecast.next_start([job(5, 5)], [job(5), job(5)], places=1, now=5) == pytest.approx(5.6)


def test_a_job_that_waited_and_then_ran_to_its_deadline_is_not_taken_for_a_quick_one():
    forecast = Forecast(600)
    forecast.record(job(0, started=0.5), now=0.99)
    assert forecast.next_start([job(5, 5)], [], places=1, now=5) == 6


def test_a_job_that_outlives_its_forecast_is_given_longer():
    forecast = Forecast(600)
    forecast.record(job(0, 0), 0.1)
    assert forecast.next_start([job(5, 5)], [], places=1, now=5.3) == 6
