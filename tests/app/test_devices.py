"""A device's channel, ends, bytes and test vectors, over HTTP and on the command line."""

import base64
import io
import json
import zipfile

import numpy as np
import pytest

import pairdec
from pairdec import checker
from tests.support.devices import MEASURED
from tests.support.service import EASY, HAMMING, without_times
from tests.support.terminal import run

NR = {"family": "nr", "base_graph": 2, "lifting": 4}
DEVICE = {"confusion": MEASURED, "boundary": "terminated"}


@pytest.mark.parametrize("punctured", [None, "none"])
def test_the_service_decodes_a_track_as_the_library_does(client, punctured):
    sent = client.post(
        "/encode", json={"code": NR, "seed": 2, "punctured": punctured, **DEVICE}
    ).json()
    assert sent == pairdec.encode("nr:2,4", seed=2, punctured=punctured, **DEVICE).model_dump()
    assert len(sent["received"].split()) == (209 if punctured else 201)
    body, frame = {"code": NR, "certificate": True, **DEVICE}, {"received": sent["received"]}
    expected = pairdec.decode("nr:2,4", **frame, certificate=True, **DEVICE).model_dump()
    job = client.ended(client.submit("/decode", body | frame))
    (in_a_batch,) = client.result("/decode/batch", body | {"frames": [frame]})["frames"]
    assert without_times(job["result"]) == without_times(in_a_batch) == without_times(expected)
    assert expected["error_positions"] == sent["error_positions"]
    verdicts = client.post("/verify", json=body | frame | {"result": job}).json()
    assert verdicts["frames"][0]["proved"], verdicts


def test_the_studies_take_a_device(client):
    remote, code = pairdec.Client(client.base_url), pairdec.gallager(24, 3, 6)
    for name, options in {
        "simulate": {"max_frames": 50, "assumed": {"p": 0.1}, **DEVICE},
        "distance_bound": {"measures": "pair", "boundary": "open", "punctured": [3]},
        "weight_distribution": {"boundary": "open", "punctured": [3]},
    }.items():
        assert getattr(remote, name)(code, **options) == getattr(pairdec, name)(code, **options)


def test_an_impossible_frame_fails_its_job_by_its_number(client):
    frames = [{"received": "00 " * 7}] * 40 + [{"received": "11 " + "00 " * 6}]
    body = {"code": HAMMING, "frames": frames, "confusion": np.eye(4).tolist()}
    job = client.ended(client.submit("/decode/batch", body))
    assert "confusion makes frame 40 impossible" in job["error"]["detail"]


def test_packed_words_are_their_bytes_and_can_still_be_checked(client):
    body = EASY | {"packed": True, "certificate": True}
    job = client.post("/decode", json=body, headers={"Prefer": "wait=60"}).json()
    words = [base64.b64decode(job["result"][name]) for name in ("codeword", "message")]
    assert (words, "pseudocodeword" in job["result"]) == ([b"\xd0", b"\xd0"], False)
    assert client.job(job["id"])["result"] == job["result"]
    assert checker.check(body | {"code": {"n": 7, "rows": pairdec.hamming(3).rows}}, job)[0][0]
    assert pairdec.Client(client.base_url).job(job["id"]).result.message == [1, 1, 0, 1]
    query = {"code": json.dumps(HAMMING), "packed": "true"}
    batch = client.post("/decode/batch", params=query, content=EASY["received"]).json()
    assert client.ended(batch["id"])["result"]["frames"][0]["codeword"] == "0A=="
    other = {"code": {"matrix": [[1, 2]], "q": 4}, "received": "00 00", "packed": True}
    assert "needs a binary code" in client.post("/decode", json=other).json()["detail"]


def test_a_file_goes_through_the_service_and_back(client):
    query = {"code": json.dumps(NR), "confusion": json.dumps(MEASURED), "boundary": "open"}
    data = bytes(range(256)) + b"!"
    frames = client.post(
        "/encode/file", params=query | {"output": "uint8", "seed": 1}, content=data
    )
    decoding = query | {"input": "uint8", "decoder": "bp"}
    job = client.ended(
        client.post("/decode/batch", params=decoding, content=frames.content).json()["id"]
    )
    assert client.get(f"/jobs/{job['id']}/result.bin?bytes=257").content == data
    assert "hold only 260" in client.get(f"/jobs/{job['id']}/result.bin?bytes=261").json()["detail"]
    noise = {"received": pairdec.encode("nr:2,4", p=0.7, seed=1).received}
    failed = client.ended(
        client.submit("/decode/batch", {"code": NR, "frames": [noise], "decoder": "bp"})
    )
    answer = client.get(f"/jobs/{failed['id']}/result.bin")
    assert (answer.status_code, answer.json()["detail"].endswith("frame 0")) == (409, True)


def test_a_channel_is_fitted_from_json_or_from_files(client):
    body = {"sent": ["0011"] * 2, "received": ["00 01 11 10", "00 01 10 10"]}
    fit = client.post("/fit-channel", json=body).json()
    assert fit["counts"] == [[2, 0, 0, 0], [0, 2, 0, 0], [0, 0, 2, 0], [0, 0, 1, 1]]
    files = {"sent": b"0,0,1,1\n0,0,1,1\n", "received": bytes([0, 1, 3, 2, 0, 1, 2, 2])}
    assert client.post("/fit-channel", files=files, data={"input": "uint8"}).json() == fit


def test_the_service_and_the_command_give_the_same_vectors(client, tmp_path):
    body = EASY | {"decoder": "min-sum", "fixed_point": "6,0.25", "p": 0.1}
    flags = "--decoder", "min-sum", "--fixed-point", "6,0.25", "--p", "0.1", "--trace", tmp_path
    assert run("decode", "hamming:3", EASY["received"], *flags).exit_code == 0
    with zipfile.ZipFile(io.BytesIO(client.post("/trace", json=body).content)) as zipped:
        served = {name: zipped.read(name) for name in zipped.namelist()}
    assert served == {path.name: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.parametrize("is_remote", [False, True])
def test_the_commands_carry_a_file_and_name_a_frame_that_fails(client, tmp_path, is_remote):
    (data := tmp_path / "data").write_bytes(b"symbol pairs")
    frames, copy = tmp_path / "frames", tmp_path / "copy"
    decoding = ["decode", "nr:2,4", frames, "--taps", "pr4", "--decoder", "bp", "--to-file", copy]
    decoding += ["--server", client.base_url] * is_remote
    for decibels, code in ((-3, 3), (8, 0)):
        flags = "--from-file", data, "--taps", "pr4", "--ebn0", decibels, "--seed", 1
        frames.write_text(run("encode", "nr:2,4", *flags).stdout)
        result = run(*decoding)
        assert (result.exit_code, copy.exists()) == (code, not code)
        assert ("frames 0, 1, 2" in result.stderr) == bool(code)
    assert copy.read_bytes() == b"symbol pairs"
    assert run("encode", "nr:2,4", "--ebn0", 3).stderr == "error: --ebn0 is for --from-file\n"
