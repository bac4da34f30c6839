"""Deep bodies and large ones."""

import codecs
import gzip
import hashlib
import json
import re
import socket
import sys
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import ExitStack

import psutil
import pytest

from benchmarks.memory import batch_of, status_bytes
from pairdec import InputError, Limits
from pairdec.formats.json_pieces import LongList, parse_in_pieces
from pairdec.formats.json_text import MAX_DEPTH, parse_json
from tests.support.resavings import ENCODINGS
from tests.support.service import EASY, HAMMING, without_times
from workers.jobs.kinds import KINDS
from workers.store.jobs import Idempotency

FRAMES = [
    {"received": [[0, 1], ["?", 1]] * 3 + [[1, 1]]},
    {"received": "[0,1] {1,1} [0,1] [0,1] [0,1] [0,1] '1,1'"},
    {"llr": [1, -2.5, 1e-7, 10**30, 0, 3, 1]},
    {"costs": [[0, 1, 1, 2.0]] * 7},
]
LONG = {"name": 'é \\"frames": [{\\', "frames": FRAMES * 1000, "code": HAMMING}


def test_depth_has_one_limit_on_every_route(client):
    for depth in (MAX_DEPTH, MAX_DEPTH + 1, 300, 990, 1020, 5000):
        nested = "[" * (depth - 1) + "]" * (depth - 1)
        bodies = [
            *((path, f'{{"code": {nested}}}') for path in ("/decode", "/encode", "/simulate")),
            ("/decode/batch", f'{{"frames": [{"{}, " * 50_000}{nested[1:]}}}'),
            ("/codes", f'{{"matrix": {nested}}}'),
            ("/codes?format=json", f"[{nested}]"),
        ]
        for path, text in bodies:
            for body in (text.encode(), text.encode("utf-16"), gzip.compress(text.encode())):
                answer = client.post(path, content=body, headers={"Idempotency-Key": "deep"})
                assert answer.status_code == 422
                assert ("limit of 64 levels" in answer.json()["detail"]) == (depth > MAX_DEPTH)
    name = '"\\' + "[嬢" * 90  # In UTF-16 this letter is the bytes of a quote and a bracket.
    for encoding in ("utf-8", "utf-16"):
        assert parse_json(json.dumps([name], ensure_ascii=False).encode(encoding)) == [name]


@pytest.mark.parametrize("encoding", [None, *ENCODINGS])
def test_a_long_list_has_the_values_and_the_digest_of_the_whole(encoding):
    body = ENCODINGS.get(encoding, str.encode)(json.dumps(LONG, indent=1))
    whole, value = parse_json(body), parse_in_pieces(body, "frames", Limits())
    assert isinstance(value["frames"], LongList)
    assert len(value["frames"]) == len(whole["frames"])
    assert value | {"frames": list(value["frames"])} == whole
    released = hashlib.sha256(json.dumps(["decode-batch", whole], sort_keys=True).encode())
    assert Idempotency.of("a", KINDS["decode-batch"], value).body_digest == released.hexdigest()


@pytest.mark.slow
@pytest.mark.parametrize("indent", [None, 0])
def test_a_fault_in_a_long_list_is_named_as_in_the_whole(indent):
    def outcome(parse):
        try:
            value = parse()
            return value | {"frames": list(value.get("frames", []))}
        except InputError as error:
            # The two parsers word a fault differently, and may point to either end of a token.
            place = re.match(r"malformed JSON at line (\d+), column (\d+)", str(error))
            return list(map(int, place.groups())) if place else str(error)

    good = json.dumps(LONG, indent=indent, ensure_ascii=False).encode()
    middle = good.index(b"},", len(good) // 2)
    end = good.rindex(b"]")
    for place in [*range(20, 45, 4), *range(middle - 2, middle + 5), *range(end - 1, end + 4)]:
        head, tail = good[:place], good[place:]
        for body in (
            head,
            head + tail[1:],
            head + b"," + tail,
            codecs.BOM_UTF8 + head + b"]" + tail,
        ):
            expected = outcome(lambda body=body: parse_json(body))
            found = outcome(lambda body=body: parse_in_pieces(body, "frames", Limits()))
            assert found == (pytest.approx(expected, abs=1) if type(found) is list else expected)


@pytest.mark.slow
def test_a_large_batch_is_decoded_and_its_faults_are_named(client):
    frames = client.result("/decode/batch", LONG)["frames"]
    few = client.result("/decode/batch", LONG | {"frames": FRAMES})["frames"]
    assert without_times(frames) == without_times(few) * 1000
    body = json.dumps(LONG | {"frames": [*LONG["frames"], {"llr": [1, float("nan")]}]})
    assert "frames[4000].llr[1] is nan" in client.post("/decode/batch", content=body).text


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_many_large_bodies_at_once_fit_under_a_memory_cap(start, connect, redis):
    size = 8 * 10**6
    # One arena, since the cap counts memory that is only reserved too.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MALLOC_ARENA_MAX", "1")
        program = start("api", redis_url=redis.url, max_bytes=3 * size)
    client, api = connect(program), psutil.Process(program.process.pid)
    client.post("/encode", json={"code": HAMMING}).raise_for_status()
    pairs, llr = batch_of("lists of pairs", size), batch_of("`llr` of one digit", size)
    cap = status_bytes(api, "VmData") + 10 * size + 2**26
    api.rlimit(psutil.RLIMIT_DATA, (cap, cap))

    bodies = [
        (pairs, 202),
        (llr, 202),
        (gzip.compress(pairs, 1), 202),
        (iter([llr[: size // 2], llr[size // 2 :]]), 202),
        (pairs[:-9], 422),
        (pairs[:-6] + b"NaN" + pairs[-5:], 422),
        (b'{"code": [%b[]]}' % (b"[]," * (size // 3)), 413),
        *[(pairs, 202)] * 3,
    ]
    with ExitStack() as stack, ThreadPoolExecutor(len(bodies)) as pool:
        for _ in range(20):  # Senders that stall, with more than the cap has room for.
            address = client.base_url.host, client.base_url.port
            stalled = stack.enter_context(socket.create_connection(address))
            heading = (
                b"POST /decode/batch HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n"
            )
            stalled.sendall(heading % (3 * size) + pairs + pairs)
        answers = [pool.submit(client.post, "/decode/batch", content=body) for body, _ in bodies]
        wait(answers, return_when=FIRST_COMPLETED)
        client.submit("/decode", EASY)
        assert not all(answer.done() for answer in answers)
        assert [answer.result().status_code for answer in answers] == [s for _, s in bodies]
