"""Large results, heavy requests and damaged runs leave the API up, and its document is standard."""

import copy
import csv
import io
import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import uvicorn
from pydantic import SecretStr

import pairdec
from app.api.factory import create_app
from pairdec.codes.families.parameters import FAMILIES
from pairdec.decoding.options import DecodeOptions
from tests.support.service import EASY, HAMMING, Client, eventually
from workers.settings import Settings


@pytest.fixture
def api(redis):
    """A client of an API in this process, with no workers."""
    app = create_app(Settings(redis_url=SecretStr(redis.url)))
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        eventually(lambda: server.started)
        with Client(f"http://127.0.0.1:{listener.getsockname()[1]}") as client:
            yield client
        server.should_exit = True
        thread.join()


def test_a_large_batch_is_sent_in_pieces_as_json_and_as_csv(client):
    sent, reads = pairdec.random_frames("hamming:3", 0.2, 3000)
    frames = [{"received": each.tolist()} for each in reads["received"]]
    job = client.ended(
        client.submit("/decode/batch", {"code": HAMMING, "frames": frames, "decoder": "ilp"})
    )
    wanted = pairdec.decode_batch("hamming:3", reads["received"], decoder="ilp").messages.tolist()
    whole, table = (client.get(f"/jobs/{job['id']}{end}") for end in ("", "/result.csv"))
    assert [each.headers["transfer-encoding"] for each in (whole, table)] == ["chunked"] * 2
    assert [frame["message"] for frame in whole.json()["result"]["frames"]] == wanted
    rows = list(csv.DictReader(io.StringIO(table.text)))
    assert [list(map(int, row["message"].split())) for row in rows] == wanted
    assert [row["frame"] for row in rows] == list(map(str, range(len(sent))))


def test_a_small_request_is_answered_while_many_large_codes_are_built(api, monkeypatch):
    def build_slowly(n, limits, **parameters):
        limits.check_code(n=n)
        may_end.wait(60)
        return pairdec.hamming(3)

    may_end = threading.Event()
    monkeypatch.setattr(FAMILIES["peg"], "build", build_slowly)
    with ThreadPoolExecutor(40) as senders:
        codes = [{"family": "peg", "n": 8000, "m": 4000, "seed": seed} for seed in range(40)]
        heavy = [senders.submit(api.post, "/codes", json=code) for code in codes]
        try:
            with pytest.raises(TimeoutError):
                heavy[-1].result(0.5)
            assert api.post("/decode", json=EASY).status_code == 202
            assert api.post("/encode", json={"code": HAMMING}).status_code == 200
            assert not any(each.done() for each in heavy)
        finally:
            may_end.set()
        assert all(each.result().is_success for each in heavy)


def places_in(value, path=()):
    """Yield the path of each part of a JSON value, but only of the first in each list."""
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value[:1])
        if isinstance(value, list)
        else ()
    )
    for key, item in items:
        yield (*path, key)
        yield from places_in(item, (*path, key))


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        ("error_floor", {"code": "golay", "points": [0.01], "time_limit": 0.5}),
        ("weight_distribution", {"code": "bch:127,36", "time_limit": 0.2}),
        ("simulate", {"code": "hamming:3", "points": 0.2, "max_frames": 30}),
        ("ensemble", {"lengths": [12], "samples": 1}),
        ("code_search", {"q": 2, "n": 7, "k": 4}),
        ("column_order", {"code": "reed-muller:1,3", "goal": "distance"}),
        ("capacity", {"points": [0.1], "rate": 0.5, "symbols": 10**5}),
    ],
)
@pytest.mark.slow
def test_no_damage_to_a_saved_run_is_the_servers_fault(api, function, arguments, tmp_path):
    getattr(pairdec, function)(**arguments, save=tmp_path / "run.json")
    saved = json.loads((tmp_path / "run.json").read_text())
    statuses = {}
    for *parents, last in places_in(saved["result"], ("result",)):
        for damage in ([], None, -1, 10**6, {}):
            holder = damaged = copy.deepcopy(saved)
            for key in parents:
                holder = holder[key]
            holder[last] = damage
            answer = api.post(f"/{saved['kind']}", json=saved["request"] | {"resume": damaged})
            statuses[*parents, last, str(damage)] = answer.status_code
    assert [place for place, status in statuses.items() if status not in (202, 413, 422)] == []
    assert statuses.get(("result", "checkpoint", "witness", "point", "[]"), 422) == 422


def test_the_document_uses_json_schemas_keywords_and_lists_headers_and_parameters():
    document = create_app(Settings(redis_url=SecretStr("unix:///nowhere"))).openapi()
    assert not any(f'"{name}":' in json.dumps(document) for name in ("gt", "ge", "lt", "le"))
    variance = document["components"]["schemas"]["DecodeRequest"]["properties"]["noise_variance"]
    assert {"type": "number", "exclusiveMinimum": 0} in variance["anyOf"]
    for path, status in (("/decode", "202"), ("/simulate", "200"), ("/codes", "201")):
        assert "Location" in document["paths"][path]["post"]["responses"][status]["headers"]
    batch = document["paths"]["/decode/batch"]["post"]
    form = batch["requestBody"]["content"]["multipart/form-data"]["schema"]["properties"]
    wanted = {*DecodeOptions.model_fields, "code", "name", "input", "variable"}
    assert wanted <= {each["name"] for each in batch["parameters"]} & set(form)
