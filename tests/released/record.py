"""Records promises: `python -m tests.released.record surface NUMBER`, `data`, `runs` or `backup`.

A release's surface replaces that of the one before. Each stored format gets new files beside the
old ones, which stay as they are.
"""

import base64
import inspect
import json
import sys
import tempfile
from pathlib import Path

import typer

import pairdec
from app import cli
from app.api.factory import create_app
from pairdec.migrations.runs import RUN_FORMAT
from pairdec.migrations.stored import FORMAT
from tests.support.service import EASY, GALLAGER, HAMMING, Client, Program, RedisServer
from tests.support.trellises import CHAIN
from workers.jobs.kinds import KINDS
from workers.processes.runner import Runner
from workers.settings import Settings
from workers.store import layout
from workers.store.tasks import TaskStore

HERE = Path(__file__).parent


def _app():
    return create_app(Settings(redis_url="redis://localhost"))


def openapi():
    return _app().openapi()


def _parameters(label, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = "" if parameter.kind == parameter.KEYWORD_ONLY else f"{place}:"
        yield f"{label}({position}{parameter.name})"
        if parameter.default is not parameter.empty:
            yield f"{label}({parameter.name}={parameter.default!r})"


def _members(label, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("pairdec.reports")]
    own = [*getattr(kind, "model_fields", vars(kind)), *getattr(kind, "__dataclass_fields__", ())]
    for key in [*own, *(key for base in ours for key in vars(base))]:
        if not key.startswith("_") or key in ("__contains__", "__getitem__", "__len__", "__eq__"):
            yield f"{label}.{key}"
            if callable(method := getattr(kind, key, None)) and key[0] != "_":
                yield from _parameters(f"{label}.{key}", method)


def surface():
    """Functions, parameters, defaults, attributes, commands, flags, settings and plain pages."""
    names = [f"PAIRDEC_{name.upper()}" for name in Settings.model_fields]
    program = typer.main.get_command(cli.program())
    for name, command in {"pairdec": program, **program.commands}.items():
        names += [f"{name} {flag}" for p in command.params for flag in p.opts + p.secondary_opts]
    for name in [*pairdec.__all__, "__version__"]:
        value = getattr(pairdec, name)
        names.append(f"pairdec.{name}")
        if inspect.isfunction(value) or value in (pairdec.Code, pairdec.Limits, pairdec.Client):
            names += _parameters(f"pairdec.{name}", value)
        if inspect.isclass(value):
            names += _members(f"pairdec.{name}", value)
    names += [f"pairdec.Code.{key}" for key in vars(pairdec.Code(1, [])) if key[0] != "_"]
    paths = {getattr(route, "path", None) for route in _app().routes}
    names += [f"GET {path}" for path in paths & {"/", "/docs", "/openapi.json"}]
    return sorted(set(names))


def _text(data):
    try:
        return data.decode() if b"\0" not in data else {"base64": base64.b64encode(data).decode()}
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(data).decode()}


def dump(redis):
    """The commands that would write everything that is stored."""
    keys = redis.keys("pairdec:*") + redis.keys("rq:job:*") + redis.keys("rq:queue:*")
    for key in sorted(set(keys) - {b"pairdec:recovery"}):  # That lock comes and goes each second.
        if (kind := redis.type(key)) == b"none":  # A running worker has just removed it.
            continue
        command, values = {
            b"string": lambda key: ("SET", [redis.get(key)]),
            b"hash": lambda key: ("HSET", [x for item in redis.hgetall(key).items() for x in item]),
            b"list": lambda key: ("RPUSH", redis.lrange(key, 0, -1)),
            b"set": lambda key: ("SADD", sorted(redis.smembers(key))),
            b"zset": lambda key: (
                "ZADD",
                [x for m, s in redis.zrange(key, 0, -1, withscores=True) for x in (b"%r" % s, m)],
            ),
        }[kind](key)
        yield [command, key.decode(), *map(_text, values)]


def restore(redis, written):
    for command in written:
        redis.execute_command(
            *(x if isinstance(x, str) else base64.b64decode(x["base64"]) for x in command)
        )


def data(redis, client):
    """Jobs of every kind that have succeeded, were cancelled, are half done, and have not begun."""
    task_store = TaskStore(layout.connect(redis.url), 1)
    runner, frame = Runner(task_store), {"received": EASY["received"]}

    def work(job_id, most):
        for _ in range(most):
            task_ids = [
                t
                for queue_name in ("quick", "bulk")
                for t in task_store.queues[queue_name].job_ids
                if job_id in t
            ]
            if task_ids:
                task_id = layout.TaskId.parse(task_ids[0])
                task_store.queues[task_id.queue_name].remove(task_ids[0])
                runner.run(task_id)

    simulation = {"channel": "awgn", "points": [0], "decoders": ["lp", "bp"], "max_frames": 50}
    simulation |= {"words_only": True, "punctured": [2]}
    bodies = {kind.path: kind.example for kind in KINDS.values()} | {
        "/decode/batch": {"code": HAMMING, "p": 0.1, "frames": [frame] * 17 + [{"llr": [1] * 7}]},
        "/simulate": {"code": HAMMING, "name": "é", **simulation},
        "/ensemble": {"lengths": [12], "samples": 3},
    }
    bodies["/decode/batch"]["certificate"] = True
    bodies["/distance-bound"] = {"code": HAMMING, "measures": ["max_fractional_pair", "pair"]}
    bodies["/decode"] = {
        "code": {"family": "reed-solomon", "q": 4, "n": 5, "k": 2},
        "received": "012 123 230 30? 001",
        "window": 3,
        "markov": CHAIN,
    }
    paths = [
        client.post("/codes?name=kept", json=GALLAGER | {"n": 12, "q": q}).headers["Location"]
        for q in (2, 9)
    ]
    for path, body in bodies.items():
        for tasks, is_cancelled in ((99, False), (1, True), (1, False), (0, False)):
            job_id = client.submit(path, body, headers={"Idempotency-Key": str(len(paths))})
            work(job_id, tasks)
            if is_cancelled:
                client.post(f"/jobs/{job_id}/cancel")
            paths.append(f"/jobs/{job_id}")
    return {"redis": list(dump(redis.client)), "answers": {p: client.get(p).json() for p in paths}}


def backup(folder):
    """A backup of jobs whose retention is half a minute, and what the service answered for each."""
    service = Program(folder, "serve", port=0, workers=1, data_dir="data", retention_days=1 / 2880)
    generator = {"generator": [[1, 1, 0, 1, 0], [0, 1, 1, 1, 1], [1, 0, 0, 0, 1]]}
    half_erased = {"received": "10 ?1 10 11 ?0 00 ?0"}
    exactly = {"code": HAMMING, "decoder": "ilp"}
    jobs = [
        ("/decode", exactly | half_erased | {"p": 0.1}),
        ("/decode", exactly | {"received": "11 11 00 10 00 01 01", "markov": CHAIN}),
        ("/decode/batch", exactly | {"frames": [half_erased, {"received": EASY["received"]}]}),
        ("/simulate", {"code": HAMMING, "points": [0.2], "decoders": ["lp", "bp"]}),
    ]
    try:
        with Client(service.address()) as client:
            paths = [
                client.post(f"/codes?name={name}&{query}", json=generator).headers["Location"]
                for name, query in (("without-G", ""), ("with-G", "systematic=false"))
            ]
            paths += [f"/jobs/{client.ended(client.submit(*job))['id']}" for job in jobs]
            answers = {path: client.get(path).json() for path in paths}
        name = f"backup-{FORMAT}"
        assert not Program(folder, "backup", HERE / f"{name}.bin", data_dir="data").process.wait()
        _write(f"{name}.json", {"answers": answers})
    finally:
        service.stop()


def _write(name, value):
    """An item a line: small, and still fit for a diff."""

    def lines(items):
        if isinstance(items, dict):
            pairs = (f"{json.dumps(k)}: {json.dumps(v)}" for k, v in items.items())
            return "{\n" + ",\n".join(pairs) + "\n}"
        return "[\n" + ",\n".join(map(json.dumps, items)) + "\n]"

    parts = (f"{json.dumps(key)}: {lines(items)}" for key, items in value.items())
    (HERE / name).write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    if sys.argv[1] == "surface":
        (HERE / f"openapi-{sys.argv[2]}.json").write_text(json.dumps(openapi(), indent=1) + "\n")
        _write(f"surface-{sys.argv[2]}.json", {"names": surface()})
    elif sys.argv[1] == "runs":
        asked = {"channel": "awgn", "decoders": ["lp", "bp"], "max_frames": 40, "punctured": [2]}
        path = HERE / f"run-{RUN_FORMAT}-simulation.json"
        pairdec.simulate(pairdec.hamming(3), [0, 9], **asked, name="é", save=path)
        pairdec.ensemble([12], samples=2, save=HERE / f"run-{RUN_FORMAT}-ensemble.json")
        path = HERE / f"run-{RUN_FORMAT}-error-floor.json"
        pairdec.error_floor(pairdec.hamming(3), [1e-6], save=path)
        path, code = HERE / f"run-{RUN_FORMAT}-bursts.json", pairdec.gallager(12, q=4)
        pairdec.simulate(code, [0.3], markov=CHAIN, window=3, max_frames=20, save=path)
    elif sys.argv[1] == "backup":
        with tempfile.TemporaryDirectory() as folder:
            backup(folder)
    else:
        with tempfile.TemporaryDirectory() as folder:
            server = RedisServer(folder)
            api = Program(folder, "api", port=0, redis_url=server.url, retention_days=0)
            try:
                with Client(api.address()) as client:
                    _write(f"format-{FORMAT}.json", data(server, client))
            finally:
                api.stop()
                server.stop()
