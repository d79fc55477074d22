"""PostgreSQL and Redis failing under a real API, worker and scheduler."""

import random
import signal
import time

import pytest
from redis import Redis

from tests.service.cases import (
    created,
    ended,
    endless_case,
    exact_example,
    result,
    solved,
    states,
    status,
    submit,
    tiny_case,
    with_incumbent,
)
from tests.service.harness import until
from worker.broker import SOLVE_TASK, celery_app

ONCE = ["queued", "running", "succeeded"]


def test_celery_alone_delivers_runs_and_a_second_delivery_does_nothing(site, redis_server):
    site.start("worker", poll_s=3600)  # it looks at the database only as it starts
    first = solved(site.api, exact_example(site.api, "rts24"))
    assert result(site.api, first)["objective"] == pytest.approx(514_269.10, abs=0.01)
    run_id = submit(site.api, exact_example(site.api, "v2g-base"))
    with celery_app(redis_server.url) as celery:
        for named in (run_id, run_id, "not a run"):
            celery.send_task(SOLVE_TASK, args=[named])
        assert ended(site.api, run_id)["objective"] == pytest.approx(98_788.848, abs=1e-3)
        celery.send_task(SOLVE_TASK, args=[run_id])
    solved(site.api, tiny_case())
    assert states(site.api, run_id) == ONCE


def test_runs_survive_redis_being_flushed_and_being_down(site, redis_server):
    flushed = submit(site.api, tiny_case())
    with Redis.from_url(redis_server.url) as redis:
        until(lambda: redis.llen("gridcommit"), "the message")
        redis.flushall()
    worker = site.start("worker")
    assert states(site.api, flushed) == ONCE
    redis_server.stop()
    try:
        assert states(site.api, submit(site.api, tiny_case())) == ONCE
    finally:
        redis_server.start()
    assert states(site.api, submit(site.api, tiny_case())) == ONCE
    worker.end(signal.SIGTERM)


def test_a_solve_that_ends_while_postgresql_is_down_is_kept(site, postgres):
    worker = site.start("worker")
    run_id = submit(site.api, endless_case())
    with_incumbent(site.api, run_id)
    postgres.stop()
    try:
        assert [site.api.get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        assert site.api.post("/v1/runs", json=tiny_case()).status_code == 503
        until(lambda: "database is unavailable" in worker.log.read_text(), "the worker to notice")
    finally:
        postgres.start()
    assert status(site.api, run_id)["state"] == "running"
    site.api.post(f"/v1/runs/{run_id}/cancel")
    assert states(site.api, run_id) == ["queued", "running", "cancelled"]

    run_id = submit(site.api, endless_case(time_limit_s=2))
    until(lambda: status(site.api, run_id)["state"] != "queued", "the solve to begin")
    postgres.stop()
    time.sleep(site.settings["lease_s"] + 1)
    postgres.start()
    assert states(site.api, run_id) == ONCE
    assert result(site.api, run_id)["audit"]["passed"]


def test_a_cancel_racing_the_finish_ends_the_run_once_as_it_was_answered(site):
    site.start("worker")
    solved(site.api, tiny_case())
    began = time.monotonic()
    solved(site.api, tiny_case())
    usual_s, rng = time.monotonic() - began, random.Random(1)
    for _ in range(25):
        run_id = submit(site.api, tiny_case())
        time.sleep(rng.uniform(0, usual_s))
        accepted = site.api.post(f"/v1/runs/{run_id}/cancel").json()["cancel_requested"]
        history = states(site.api, run_id)
        assert history in (
            [["queued", "cancelled"], ["queued", "running", "cancelled"]] if accepted else [ONCE]
        )
        assert status(site.api, run_id)["has_result"] == ("running" in history)


def test_two_schedulers_fire_once_though_one_is_killed(site):
    schedulers = [site.start("scheduler") for _ in range(2)]
    until(lambda: "gridcommit_schedulers_seen 2.0" in site.api.get("/metrics").text, "both schedulers")
    assert site.start("scheduler", "--check").process.wait() == 0
    spec = {"cron": "* * * * * *", "system": tiny_case()["system"], "scenario_name": "none posted"}
    url = f"/v1/schedules/{created(site.api, '/v1/schedules', spec)['id']}"

    def fired(at_least):
        due = [firing["due_at"] for firing in site.api.get(f"{url}/firings").json()["items"]]
        return len(due) >= at_least and due

    so_far = len(until(lambda: fired(2), "firings"))
    schedulers[0].end()
    due = until(lambda: fired(so_far + 2), "more firings")
    schedulers[1].end(signal.SIGTERM)
    assert (len(set(due)), schedulers[1].process.returncode) == (len(due), 0)
    assert site.api.delete(url).status_code == 204
