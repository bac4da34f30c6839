import gzip
import json
import re

import numpy as np
import pytest

import pairdec
from tests.support.service import EASY, EASY_ANSWER, HAMMING

CODE = pairdec.hamming(3)
CSV = "1,0,1,1,1,0,0\n0,1,0,1,1,1,0\n0,0,1,0,1,1,1\n"


@pytest.mark.parametrize(
    ("upload", "format"),
    [
        ({"content": CSV}, "csv"),
        ({"content": gzip.compress(CSV.encode("utf-16"))}, "csv"),
        ({"files": {"file": ("H.csv", CSV)}}, "csv"),
        ({"json": HAMMING}, "hamming"),
        ({"json": {"family": "cyclic", "n": 7, "generator": "13"}}, "cyclic"),
        ({"json": {"n": 7, "rows": CODE.rows}}, "json"),
        ({"content": json.dumps({"family": "bch", "n": 7, "k": 4}).encode("utf-16")}, "bch"),
    ],
)
def test_every_form_stores_the_same_code(client, upload, format):
    stored = client.post("/codes", **upload).json()
    assert [stored[key] for key in ("id", "n", "m", "k", "format")] == [CODE.id, 7, 3, 4, format]
    assert client.get(f"/codes/{CODE.id}").json()["rows"] == CODE.rows
    assert client.result("/decode", EASY | {"code": {"id": CODE.id}})["codeword"] == EASY_ANSWER


def test_options_come_from_the_query_or_the_form(client):
    by_query = client.post("/codes?transpose=true&name=tall", content=CSV).json()
    assert (by_query["n"], by_query["m"], by_query["name"]) == (3, 7, "tall")
    by_form = client.post("/codes", files={"file": ("é.csv", CSV)}, data={"transpose": "true"})
    assert (by_form.json()["id"], by_form.json()["name"]) == (by_query["id"], "tall")
    assert (
        client.post("/codes", files={"file": ("é.csv", "1 1 0 1 0\n0 1 1 1 1")}).json()["name"]
        == "é.csv"
    )
    assert client.post("/codes?index_base=0", content="1 2 4\n2 3\n").json()["n"] == 5
    assert "fromat is not a known" in client.post("/codes?fromat=qc", content=CSV).json()["detail"]


def test_a_code_is_exported_listed_and_deleted(client):
    first = client.post("/codes", json={"family": "golay", "n": 24})
    path = first.headers["Location"]
    assert (first.status_code, first.json()["k"]) == (201, 12)
    for format in ("alist", "mtx", "json"):
        again = client.post("/codes", content=client.get(path, params={"format": format}).content)
        assert (again.status_code, again.headers["Location"]) == (200, path)
    assert client.get(path).json()["format"] == "golay"
    client.post("/codes", json=HAMMING)
    listed, cursor = [], ""
    while cursor is not None:
        page = client.get("/codes", params={"limit": 1, "cursor": cursor}).json()
        listed, cursor = listed + [code["id"] for code in page["codes"]], page["next"]
    assert {first.json()["id"], CODE.id} <= set(listed)
    assert [client.delete(path).status_code for _ in range(2)] == [204, 404]
    assert (
        client.post("/decode", json=EASY | {"code": {"id": first.json()["id"]}}).status_code == 404
    )


LONG_CONSTACYCLIC = {
    "family": "constacyclic",
    "q": 256,
    "n": 200_000,
    "generator": [1 + i * i % 251 for i in range(20_000)],
}


@pytest.mark.parametrize(
    ("upload", "status", "detail"),
    [
        ({"content": "7 3\n3 4\n1 1 2 2\n"}, 422, "line 3: the file is cut short"),
        ({"content": ""}, 422, "holds no matrix"),
        ({"files": {"a": ("a", CSV), "b": ("b", CSV)}}, 422, "the form has 2 files"),
        ({"content": CSV, "headers": {"Content-Type": "multipart/form-data"}}, 422, "multipart"),
        ({"content": "999999999999 3\n3 4\n1 1 1\n"}, 413, "max_length = 200,000"),
        ({"json": {"family": "gallager", "n": 10**12}}, 413, "max_length = 200,000"),
        ({"json": {"family": "hamming", "order": 99}}, 413, "max_length = 200,000"),
        ({"json": LONG_CONSTACYCLIC}, 413, "max_ones = 2,000,000"),
    ],
)
def test_a_bad_upload_is_named(client, upload, status, detail):
    answer = client.post("/codes", **upload)
    assert answer.status_code == status
    assert detail in answer.json()["detail"]


def test_the_stated_limits_are_usable(client):
    large = {"family": "gallager", "n": 100_000, "column_weight": 10, "row_weight": 20}
    stored = client.post("/codes", json=large).json()
    assert (stored["ones"], stored["k"]) == (10**6, None)
    code = {"id": stored["id"]}
    received = "01 " + "00 " * 99_999
    assert client.result("/decode", {"code": code, "received": received})["error_positions"] == [0]
    assert client.post("/encode", json={"code": code}).status_code == 413
    client.delete(f"/codes/{stored['id']}")
    padded = json.dumps(EASY).encode() + b" " * (64 * 2**20)
    assert client.post("/decode", content=padded).status_code == 202


def test_encode_then_decode(client):
    sent = client.post("/encode", json={"code": HAMMING, "message": [1, 1, 0, 1]}).json()
    assert (sent["codeword"], sent["pairs"]) == (EASY_ANSWER, "11 10 01 10 00 00 01")
    body = {"code": {"family": "tanner"}, "p": 0.05, "seed": 4}
    noisy = client.post("/encode", json=body).json()
    assert client.post("/encode", json=body).json() == noisy
    decoded = client.result("/decode", {"code": body["code"], "received": noisy["received"]})
    assert decoded["codeword"] == noisy["codeword"]
    assert decoded["error_positions"] == noisy["error_positions"] != []
    refused = client.post("/encode", json={"code": HAMMING, "message": [1, 2, 0, 1]})
    assert "message[1] is 2" in refused.json()["detail"]


def test_a_generator_is_taken_wherever_a_code_is(client):
    rows = CODE.encode([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [1, 1, 1, 1]]).tolist()
    for code in ({"generator": rows}, {"matrix": rows, "generator": True}):
        job = client.ended(client.submit("/decode", EASY | {"code": code, "decoder": "ilp"}))
        assert job["result"]["codeword"] == EASY_ANSWER
        assert "depends on that choice of H" in job["request"]["warnings"][0]
    for path, upload in (
        ("/codes", {"json": {"generator": rows}}),
        ("/codes", {"content": f"G = {rows}"}),
        ("/codes?generator=true", {"content": str(rows)}),
    ):
        stored = client.post(path, **upload).json()
        assert (stored["k"], "taken as a generator" in stored["warnings"][0]) == (4, True)


def test_a_stored_codes_puncturing_feeds_its_simulations(client):
    stored = client.post("/codes", content="3 1 5\n0 1 2\n0 1 1\n").json()
    body = {"code": {"id": stored["id"]}, "channel": "awgn", "points": [1], "max_frames": 1}
    assert client.result("/simulate", body)["punctured"] == stored["punctured"] == [0, 1, 2, 3, 4]
    assert client.result("/simulate", body | {"punctured": []})["punctured"] == []
    whole = client.post("/codes?lifting=5", content="0 1 2\n").json()
    assert client.result("/simulate", body | {"code": {"id": whole["id"]}})["punctured"] == []
    assert client.result("/simulate", body)["punctured"] == stored["punctured"]


def test_a_file_of_frames_is_uploaded_to_a_batch(client):
    code_id, wait = client.post("/codes", json=HAMMING).json()["id"], {"Prefer": "wait=60"}
    llr = gzip.compress(b",0,1,2,3,4,5,6\n0,-2,-2,2,-inf,-0.5,2,2\n" + b" " * 200_000)
    matrix = json.dumps({"H": CODE.matrix.toarray().tolist()})
    options = {"input": "llr", "decoder": "ilp", "time_limit": "5", "name": "7"}
    for number, upload in enumerate(
        [
            {"content": llr, "params": options | {"code": code_id}},
            {"files": {"frames": llr}, "data": options | {"code": json.dumps(HAMMING)}},
            {"files": {"frames": llr, "code": matrix}, "data": options},
        ]
    ):
        headers = wait | {"Idempotency-Key": f"upload {number}"}
        job, again = (client.post("/decode/batch", **upload, headers=headers).json() for _ in "ab")
        assert [frame["codeword"] for frame in job["result"]["frames"]] == [EASY_ANSWER]
        assert (again["id"], job["name"], job["request"]["time_limit"]) == (job["id"], "7", 5)
        assert "warnings" not in job["request"]
    for query, detail in (
        ("", "pass input=llr"),
        ("&input=llr&twos_complement=6", "each value is an integer from 0 to 63"),
        ("&input=llr&decodr=lp", "decodr is not a known"),
    ):
        refused = client.post(f"/decode/batch?code={code_id}{query}", content=llr)
        assert (refused.status_code, detail in refused.json()["detail"]) == (422, True)


@pytest.mark.parametrize("format", ["json", "alist", "mtx"])
def test_a_code_over_a_field_is_stored_exported_and_read_back(client, format):
    matrix = {"q": 8, "polynomial": "x^3+x^2+1", "matrix": [[1, 4, 0], [0, 7, 2]]}
    stored = client.post("/codes", json=matrix).json()
    assert (stored["q"], stored["polynomial"], stored["k"]) == (8, [1, 0, 1, 1], 1)
    exported = client.get(f"/codes/{stored['id']}?format={format}").content
    assert client.post("/codes", content=exported).json()["id"] == stored["id"]
    word = client.post("/encode", json={"code": {"id": stored["id"]}, "message": [5]}).json()
    assert word["codeword"][:2] == [5, 2]
    rows = {"q": 8, "polynomial": 13, "n": 3, "rows": [[0, 1], [1, 2]], "values": [[1, 4], [7, 2]]}
    answer = client.result("/decode", {"code": rows, "received": word["pairs"]})
    assert answer["codeword"] == word["codeword"]


HAMMING_G = [
    [1, 1, 0, 1, 0, 0, 0],
    [0, 1, 1, 0, 1, 0, 0],
    [0, 0, 1, 1, 0, 1, 0],
    [0, 0, 0, 1, 1, 0, 1],
]


def test_a_stored_code_has_its_rate_girth_weights_and_picture(client):
    stored = client.post("/codes", json={"family": "nr", "base_graph": 2, "lifting": 2}).json()
    shown, code = client.get(f"/codes/{stored['id']}").json(), pairdec.nr(2, 2)
    assert (stored["rate"], stored["girth"], stored["punctured"]) == (0.2, 4, [0, 1, 2, 3])
    assert (shown["column_weights"], shown["row_weights"]) == (
        code.column_weights,
        code.row_weights,
    )
    assert client.post("/codes", json=shown).json()["id"] == stored["id"]
    assert client.get(f"/codes/{stored['id']}?format=png").content.startswith(b"\x89PNG")
    family = {"family": "quasi-cyclic", "rows": 3, "columns": 6, "lifting": 31, "girth": 8}
    assert client.post("/codes", json=family).json()["girth"] == 8


def test_equal_columns_are_warned_of(client):
    code = {"family": "gallager", "n": 204, "row_weight": 6, "seed": 1}
    (warning,) = client.post("/codes", json=code).json()["warnings"]
    word = np.zeros(204, int)
    word[list(map(int, re.match(r"columns (\d+) and (\d+) of H are equal", warning).groups()))] = 1
    assert word in pairdec.gallager(204, 3, 6, seed=1)


def test_a_code_is_derived_as_it_is_stored(client):
    query = {"shorten": "0:1", "permute": "1:20,0", "extend": True, "dual": True}
    derived = pairdec.golay().shortened([0, 1]).permuted([*range(1, 21), 0]).extended().dual()
    assert client.post("/codes", params=query, json={"family": "golay"}).json()["id"] == derived.id
    refusal = client.post("/codes?permute=0,0", json={"family": "golay"})
    assert refusal.json()["detail"] == "permute[1] repeats the position 0"


def test_a_code_keeps_its_generator_and_decoding_undoes_it(client):
    def encode(code, **options):
        return client.post("/encode", json={"code": code, "message": "1000", **options}).json()

    ids = set()
    for matrix in (HAMMING_G, HAMMING_G[::-1]):
        given = {"generator": matrix}
        kept = client.post("/codes", json=given).json()
        plain = client.post("/codes?systematic=true", json=given).json()
        assert client.post("/codes", json=given | {"systematic": False}).json()["id"] == kept["id"]
        assert (
            client.post("/codes", json=client.get(f"/codes/{kept['id']}").json()).json()["id"]
            == kept["id"]
        )
        ids |= {plain["id"], kept["id"]}
        for code in (given, {"id": kept["id"]}):
            for options, word in ({}, matrix[0]), ({"systematic": True}, [1, 0, 0, 0, 1, 1, 0]):
                sent = encode(code, **options)
                found = client.result(
                    "/decode", {"code": code, "received": sent["pairs"]} | options
                )
                assert (sent["codeword"], found["message"]) == (word, [1, 0, 0, 0])
    assert (
        "has no G" in encode({"family": "reed-muller", "r": 1, "m": 3}, systematic=False)["detail"]
    )
    assert len(ids) == 3


def test_the_client_encodes_and_decodes_as_the_library_does(client):
    with pytest.warns(UserWarning, match="taken as a generator"):
        code = pairdec.Code.from_generator(HAMMING_G).extended().permuted([7, *range(7)])
    remote = pairdec.Client(str(client.base_url))
    for systematic in (None, False, True):
        sent = pairdec.encode(code, "1100", seed=1, systematic=systematic)
        assert remote.encode(code, "1100", seed=1, systematic=systematic) == sent
        assert remote.decode(code, sent.pairs, systematic=systematic).message == [1, 1, 0, 0]
        found = remote.decode_batch(code, [sent.pairs], systematic=systematic)
        assert found.messages.tolist() == [[1, 1, 0, 0]]


def test_a_second_upload_changes_nothing_and_shows_its_own_warnings(client):
    first = client.post("/codes?name=first", content="3 1 7\n0 2 5\n0 1 1\n").json()
    path = f"/codes/{first['id']}"
    before = client.get(path).json()
    assert (before["punctured"], len(before["warnings"]) > 0) == (list(range(7)), True)
    again = client.post(
        "/codes?name=second", json={k: before[k] for k in ("n", "rows", "punctured")}
    )
    assert (again.status_code, again.json()["id"], again.json()["name"]) == (
        200,
        first["id"],
        "first",
    )
    assert "the code is stored already, as 'first'" in again.json()["warnings"]
    bare = client.post("/codes?name=bare", json={k: before[k] for k in ("n", "rows")}).json()
    assert (bare["id"] != first["id"], bare["punctured"], bare["name"]) == (True, [], "bare")
    assert not any("punctured" in warning for warning in bare["warnings"])
    assert client.get(f"/codes/{bare['id']}").json()["rows"] == before["rows"]
    assert client.delete(f"/codes/{bare['id']}").status_code == 204
    assert client.get(path).json() == before
    for format in ("alist", "mtx"):
        assert (
            "would lose its 7 punctured" in client.get(f"{path}?format={format}").json()["detail"]
        )
        assert client.get(f"{path}?format={format}&checks_only=true").status_code == 200


def test_a_sector_gives_its_message_back(client):
    code = {"family": "quasi-cyclic", "rows": 4, "columns": 40, "lifting": 912}
    sent = client.post("/encode", json={"code": code, "p": 0.03, "seed": 1}).json()
    found = client.result("/decode", {"code": code, "received": sent["received"], "decoder": "bp"})
    assert (sent["pair_errors"] > 900, found["message"]) == (True, sent["message"])
    stored = client.post("/codes", json=code).json()
    positions = stored["message_positions"]
    assert positions != list(range(stored["k"]))
    assert [found["codeword"][position] for position in positions] == sent["message"]
    assert client.get(f"/codes/{stored['id']}").json()["message_positions"] == positions


def test_a_code_is_renamed_and_keeps_all_else(client):
    path = f"/codes/{client.post('/codes', json={'family': 'bch', 'n': 31, 'k': 6}).json()['id']}"
    before = client.get(path).json()
    for name in ("é <b>", None):
        assert client.patch(path, json={"name": name}).json()["name"] == name
        assert client.get(path).json() == before | {"name": name}
    assert client.patch(path, json={"name": ""}).json()["field"] == "name"
    assert client.patch("/codes/none", json={"name": "x"}).status_code == 404


def test_a_derived_code_and_its_jobs_are_labelled_by_what_they_are(client):
    stored = client.post("/codes?shorten=0:2&dual=true", json={"family": "golay", "n": 23}).json()
    assert stored["derivation"] == "golay:n=23, shortened at 0:2, dual"
    body = {"code": {"id": stored["id"]}, "points": [0.1], "max_frames": 10}
    first, second, _ = (
        client.ended(client.submit("/simulate", body | more))["id"]
        for more in ({}, {"seed": 3}, {"channel": "awgn"})
    )
    (beside,) = client.get(f"/jobs?beside={first}&limit=3").json()["jobs"]
    assert beside["label"] == f"{stored['derivation']}; points 0.1; max frames 10; seed 3"
    drawn = client.get(f"/jobs/{first}/plot.svg?compare={second}").text
    assert f"{stored['derivation']}, seed 3, lp" in drawn


def test_the_job_and_the_saved_run_of_a_column_order_load_as_its_code(client, tmp_path):
    body = {"code": {"family": "reed-muller", "r": 1, "m": 3}, "goal": "distance"}
    job = client.ended(client.submit("/column-order", body))
    found = pairdec.column_order("reed-muller:1,3", goal="distance", save=tmp_path / "run.json")
    expected = pairdec.reed_muller(1, 3).matrix[:, found.order]
    assert client.post("/codes", json=job).json()["id"] == pairdec.load(tmp_path / "run.json").id
    assert (pairdec.load(tmp_path / "run.json").matrix != expected).sum() == 0
