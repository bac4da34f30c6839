"""Workers that come and go, and the manual's scripts for a cluster."""

import os
import subprocess

import pytest
import yaml

from tests.support.crowd import Crowd, failing_frames
from tests.support.lasting import under_way, undisturbed
from tests.support.manual import blocks
from tests.support.service import ENDLESS, HAMMING, PAIRDEC, environment, eventually, is_gone
from tests.support.shared import ROOT
from workers.settings import Settings
from workers.store import layout

GUIDE = [ROOT / "docs" / "cluster.md"]


@pytest.fixture
def crowd(redis):
    crowd = Crowd(redis, lease_seconds=6)
    yield crowd
    crowd.stop()


def test_counts_are_exact_while_workers_join_and_are_killed(start, connect, redis, crowd):
    client, points = connect(start("api", redis_url=redis.url)), [4e-4, 5e-4, 6e-4]
    job_id = client.submit("/simulate", {"code": HAMMING, "points": points, "max_frames": 10**9})
    crowd.add(50)
    eventually(lambda: client.job(job_id)["progress"]["done"])
    crowd.add(100)
    crowd.kill(crowd.processes[0])
    assert client.job(job_id)["status"] == "running"
    counted = [rate["frames"] for rate in client.ended(job_id)["result"]["points"]]
    assert counted == [failing_frames(point, 0, 10**6)[99] + 1 for point in points]
    assert client.metric("pairdec_task_retries_total") > 0


def test_many_workers_get_longer_tasks_and_are_told_of_a_cancellation(start, connect, redis, crowd):
    client = connect(start("api", redis_url=redis.url))
    crowd.add(150)
    eventually(lambda: len(redis.client.pubsub_channels(layout.stop_channel("*"))) == 150)
    job_id = client.submit("/simulate", ENDLESS | {"code": HAMMING, "points": [1e-4]})
    tasks = layout.JobKeys.of(job_id).tasks
    eventually(lambda: any(b'"planned_seconds":1.4' in task for task in redis.client.hvals(tasks)))
    eventually(lambda: client.metric("pairdec_tasks_running") > 75)
    with redis.client.pubsub(ignore_subscribe_messages=True) as channel:
        channel.psubscribe(layout.stop_channel("*"))
        assert client.post(f"/jobs/{job_id}/cancel").json()["status"] == "cancelled"
        assert eventually(channel.get_message)["data"].decode() == job_id
    assert redis.client.keys(f"pairdec:job:{job_id}:*") == []


def test_a_worker_stays_while_there_is_work_and_then_exits(start, connect, redis):
    client = connect(start("api", redis_url=redis.url))
    job_id = client.submit("/simulate", ENDLESS)
    worker = start("worker", "--exit-when-idle", 2, redis_url=redis.url)
    client.running(job_id)
    children = worker.children()
    with pytest.raises(subprocess.TimeoutExpired):
        worker.process.wait(5)
    client.post(f"/jobs/{job_id}/cancel")
    assert worker.process.wait(60) == 0
    assert "no worker has had a task for 2 s" in worker.log
    assert all(map(is_gone, children))


def test_the_slurm_script_works_as_a_shell_script_and_hands_back_its_task(start, connect, redis):
    (script,) = (block for block in blocks("sh", GUIDE) if "#SBATCH" in block)
    client = connect(start("api", redis_url=redis.url))
    variables = environment(f"{os.path.dirname(PAIRDEC)}:{os.environ['PATH']}", redis_url=redis.url)  # noqa: PTH120
    with subprocess.Popen(
        ["bash", "-c", script], env=variables | {"SLURM_CPUS_PER_TASK": "1"}
    ) as node:
        try:
            job_id = under_way(client)
        finally:
            node.terminate()  # Slurm does so at the time limit, or to preempt it.
    assert (node.returncode, client.metric("pairdec_tasks_running")) == (0, 0)
    start("worker", redis_url=redis.url)
    assert client.ended(job_id)["result"] == undisturbed()


def test_the_kubernetes_deployment_names_real_flags_and_settings():
    (deployment,) = map(yaml.safe_load, blocks("yaml", GUIDE))
    (container,) = deployment["spec"]["template"]["spec"]["containers"]
    names = {variable["name"].removeprefix("PAIRDEC_").lower() for variable in container["env"]}
    assert names <= Settings.model_fields.keys()
    run = subprocess.run([PAIRDEC, *container["args"]], env=environment(), capture_output=True)
    assert b"set PAIRDEC_REDIS_URL" in run.stderr
