"""Handing in and merging outputs, step by step on a real Redis, with the test as the workers."""

import json

import pytest
from redis.connection import AbstractConnection

import pairdec
from pairdec.campaigns.campaign import TaskContext
from pairdec.runtime.deadline import Deadline
from tests.support.service import HAMMING
from workers.jobs.kinds import KINDS
from workers.processes.runner import Runner
from workers.settings import Settings
from workers.store import layout, presence
from workers.store.jobs import JobStore, new_job_id
from workers.store.recovery import recover
from workers.store.tasks import MOST_CRASHES, MOST_EVICTIONS, TaskStore

KIND, CODE, VERSION = KINDS["simulate"], pairdec.hamming(3), pairdec.__version__
ASKED = {"points": [0.1, 0.2], "max_frames": 3000, "max_errors": 50}


class Service:
    def __init__(self, redis):
        self.redis, self.jobs = redis.client, JobStore(redis.client, redis.client, Settings())

    def join(self, count):
        for worker in range(count):
            presence.announce(self.redis, str(worker), ["quick", "bulk"], 600, may_recover=False)

    def worker(self):
        return TaskStore(self.redis, 600)

    def submit(self, **changes):
        plan = KIND.request(code=HAMMING, **ASKED | changes).plan(
            Settings(), lambda form: pairdec.hamming(3)
        )
        return self.jobs.submit(new_job_id(), KIND, None, plan, None).id

    def pop(self):
        text = self.redis.lpop("rq:queue:pairdec-bulk")
        return text and layout.TaskId.parse(text.decode())

    def hand_in(self, worker, task_id):
        claim = worker.take(task_id)
        task = KIND.tasks.validate_json(claim.task)
        output = KIND.campaign.perform(task, TaskContext.of(CODE, Deadline()))
        return worker.merger.hand_in(task_id, output, claim.taken_at, 0)

    def let_leases_run_out(self, job_id):
        self.redis.delete(layout.JobKeys.of(job_id).merger)
        for task_id in self.redis.zrange(layout.LEASES, 0, -1):
            self.redis.zadd(layout.LEASES, {task_id: 0})
        recover(self.worker())

    def finish(self, job_id):
        runner = Runner(self.worker())
        while task_id := self.pop():
            runner.run(task_id)
        record, result = self.jobs.with_result(job_id)
        assert record.status == "succeeded"
        assert self.redis.keys(f"pairdec:job:{job_id}:*") == []
        assert self.redis.exists(layout.LEASES, layout.THROTTLED, layout.waiting("bulk")) == 0
        return json.loads(result)


@pytest.fixture
def ours(redis):
    return Service(redis)


@pytest.fixture(scope="module")
def expected():
    return pairdec.simulate(CODE, **ASKED).model_dump(mode="json")


@pytest.mark.parametrize("workers", [1, 9, 200])
def test_the_counts_are_the_librarys_for_any_number_of_workers(ours, expected, workers):
    ours.join(workers)
    assert ours.finish(ours.submit()) == expected


def test_finishing_a_task_costs_the_same_in_a_small_job_and_a_large_one(ours, monkeypatch):
    def cost(workers, series):
        ours.redis.flushall()
        ours.join(workers)
        ours.submit(points=[0.001] + [0.01 + s / 1000 for s in range(series)], max_errors=None)
        for task_id in list(iter(ours.pop, None)):
            Runner(ours.worker()).run(task_id)
        assert ours.hand_in(ours.worker(), ours.pop())  # This worker is now the merger.
        worker, task_id, trips = ours.worker(), ours.pop(), []
        send, before = AbstractConnection.send_packed_command, ours.redis.info("stats")
        with monkeypatch.context() as patch:
            patch.setattr(
                AbstractConnection,
                "send_packed_command",
                lambda *a, **k: trips.append(send(*a, **k)),
            )
            assert ours.hand_in(worker, task_id) is None
        after = ours.redis.info("stats")
        names = "total_commands_processed", "total_net_input_bytes", "total_net_output_bytes"
        return len(trips), *(after[name] - before[name] for name in names)

    small, large = cost(2, 1), cost(1000, 99)
    assert (small[0], small[1]) == (2, large[1])
    assert large == pytest.approx(small, rel=0.05)


def test_the_outputs_of_a_merger_that_died_are_merged_and_not_made_again(ours, expected):
    ours.join(20)
    job_id = ours.submit()
    lost = [ours.hand_in(ours.worker(), ours.pop()) for _ in range(5)]
    assert [outputs is not None for outputs in lost] == [True] + [False] * 4
    ours.let_leases_run_out(job_id)
    runner = Runner(ours.worker())
    runner._perform = lambda *_: pytest.fail("a task was done again")
    runner.run(ours.pop())
    assert ours.jobs.record(job_id).progress["done"] > 0
    assert ours.finish(job_id) == expected


def test_a_merger_that_was_frozen_counts_nothing_twice(ours, expected):
    ours.join(20)
    job_id, frozen = ours.submit(), ours.worker()
    outputs = ours.hand_in(frozen, ours.pop())
    ours.let_leases_run_out(job_id)
    Runner(ours.worker()).run(ours.pop())
    frozen.merger.merge(job_id, outputs)
    assert ours.redis.hget(layout.METRICS, "frames admm") == b"1"
    assert ours.finish(job_id) == expected


def test_a_cancelled_job_stays_cancelled_whatever_is_merged(ours):
    job_id, worker = ours.submit(), ours.worker()
    outputs, late = ours.hand_in(worker, ours.pop()), ours.pop()
    claim = worker.take(late)
    ours.jobs.cancel(job_id)
    worker.merger.merge(job_id, outputs)
    assert (
        worker.merger.hand_in(late, KIND.campaign.output_type(series=0), claim.taken_at, 0) is None
    )
    assert ours.jobs.record(job_id).status == "cancelled"
    assert ours.redis.keys(f"pairdec:job:{job_id}:*") == []


def test_a_job_spreads_to_workers_that_join_before_any_of_its_tasks_ends(ours):
    many_series = {"points": "0.001:0.001:0.1", "max_errors": None}
    job_id = ours.submit(**many_series)
    assert len([ours.worker().lease(task_id) for task_id in iter(ours.pop, None)]) == 2
    ours.join(80)
    ours.redis.zadd(layout.THROTTLED, {job_id: 0})  # It has waited for long enough.
    recover(ours.worker())
    assert len(ours.jobs.record(job_id).tasks_out) > 80
    second = ours.submit(**many_series)
    assert len(ours.jobs.record(second).tasks_out) == 1
    ours.redis.delete("rq:queue:pairdec-bulk")
    ours.redis.zadd(layout.THROTTLED, {second: 0})
    recover(ours.worker())
    assert len(ours.jobs.record(second).tasks_out) == 41


def test_a_task_that_is_lost_before_its_first_lease_never_fails_its_job(ours, expected):
    job_id = ours.submit()
    for _ in range(2 * MOST_EVICTIONS):
        ours.worker().lease_for_another(ours.pop())
        ours.let_leases_run_out(job_id)
    assert ours.finish(job_id) == expected


def lose_workers_on_one_task(ours, job_id, count, are_crashes):
    for _ in range(count):
        assert ours.jobs.record(job_id).is_active
        worker = ours.worker()
        worker.lease(ours.pop())
        if are_crashes:
            presence.report_crash(ours.redis, worker.worker)
        ours.let_leases_run_out(job_id)


def test_evicted_workers_do_not_count_as_crashes_of_their_task(ours, expected):
    job_id = ours.submit()
    lose_workers_on_one_task(ours, job_id, MOST_EVICTIONS - 1, are_crashes=False)
    lose_workers_on_one_task(ours, job_id, MOST_CRASHES - 1, are_crashes=True)
    assert ours.finish(job_id) == expected


@pytest.mark.parametrize(
    ("count", "are_crashes", "cause"),
    [(4, True, "died 4 times"), (20, False, "20 workers vanished")],
)
def test_a_task_that_outlives_too_many_workers_fails_its_job(ours, count, are_crashes, cause):
    job_id = ours.submit()
    lose_workers_on_one_task(ours, job_id, count, are_crashes)
    assert cause in ours.jobs.record(job_id).error["detail"]


def test_a_worker_of_another_version_hands_its_task_back(ours, expected):
    job_id = ours.submit()
    ours.redis.set(layout.VERSION, "9.9.9")
    with pytest.raises(pairdec.ServiceError, match=rf"worker is pairdec {VERSION}.* 9\.9\.9"):
        Runner(ours.worker()).run(ours.pop())
    ours.redis.set(layout.VERSION, VERSION)
    assert ours.finish(job_id) == expected
