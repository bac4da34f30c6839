"""The integer decoder agrees bit for bit with a reference that is written from the manual."""

import json
import subprocess

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pairdec
from tests.support import devices
from tests.support.programs import needed
from tests.support.trellises import CHAIN, codes_over

SIX_BITS = {"decoder": "min-sum", "fixed_point": "6,0.25"}


def vectors(folder, frame=0):
    """Read a frame's files by what the index says of them."""
    found = {}
    for name, file in json.loads((folder / "index.json").read_text())["frames"][frame][
        "files"
    ].items():
        words = np.array(
            [int(line, 16) for line in (folder / file["file"]).read_text().split()], int
        )
        is_negative = file["signed"] * (words >> file["width"] - 1)
        found[name] = (words - (is_negative << file["width"])).reshape(file["shape"]).tolist()
    return found


def random_frame(kind, count, window, bits, step, random):
    """Return the decoder's arguments, and the metrics of each read."""
    if kind == "samples":
        taps, samples = random.normal(size=window).tolist(), random.normal(size=count)
        given = {"samples": samples, "taps": taps, "noise_variance": 0.4}
        return given, devices.metrics_of_samples(samples, taps, 0.4, bits, step)
    size, given = 2**window, {"window": window}
    if kind == "costs":
        costs = given["costs"] = 3 * random.normal(size=(count, size))
        return given, devices.metrics_of_costs(costs, bits, step)
    given["received"] = [
        [[0, 1, None][i] for i in read]
        for read in random.choice(3, (count, window), p=[0.47, 0.47, 0.06])
    ]
    if kind == "confusion":
        matrix = given["confusion"] = devices.random_matrix(size, random, zeros=0)
    else:
        matrix, given["p"] = devices.scaled(np.ones((size, size)), 0.13), 0.13
    costs = [devices.read_costs(matrix, 2, read) for read in given["received"]]
    return given, devices.metrics_of_costs(costs, bits, step)


@settings(max_examples=150)
@given(
    codes_over(st.just(2)),
    st.sampled_from(["received", "confusion", "costs", "samples"]),
    st.sampled_from(devices.BOUNDARIES),
    st.integers(2, 5),
    st.sampled_from([(3, 1.0), (6, 0.25), (8, 0.03), (16, 0.0002)]),
    st.integers(0, 2**32),
)
def test_every_round_is_the_references(
    tmp_path_factory, code, kind, boundary, window, format, seed
):
    random, (bits, step) = np.random.default_rng(seed), format
    track = {"boundary": boundary, "punctured": [1] * (seed % 3 == 0)}
    assume(code.n - len(track["punctured"]) >= window)
    columns = devices.columns_read(code.n, window, **track)
    given, metrics = random_frame(kind, len(columns), window, bits, step, random)
    if kind == "samples" and boundary == "cyclic":
        metrics = metrics[window - 1 :] + metrics[: window - 1]
    is_flooding, stops, folder = seed % 2 == 0, seed % 5 > 2, tmp_path_factory.mktemp("trace")
    options = {
        "schedule": "flooding" if is_flooding else "layered",
        "stop_early": stops,
        "iterations": 3,
    }
    options |= {
        "decoder": "min-sum",
        "fixed_point": {"bits": bits, "step": step},
        "soft_output": True,
    }
    answer = pairdec.decode(code, **given, **track, **options, trace=folder)
    detector = devices.Detector(columns, metrics, boundary == "cyclic", 2 ** (bits - 1) - 1)
    most = 3 if window == 2 and kind != "samples" else 6
    rounds = list(
        devices.integer_rounds(
            code.rows, code.n, detector, most, is_flooding=is_flooding, stops=stops
        )
    )
    found = vectors(folder)
    assert found["metrics"] == metrics
    for name in devices.Round._fields:
        assert found[name] == [getattr(each, name) for each in rounds], name
    assert answer.posterior_llr == [step * llr for llr in rounds[-1].posteriors]
    word = [int(llr < 0) for llr in rounds[-1].posteriors]
    assert answer.codeword == (word if word in code else None)


@pytest.mark.parametrize(
    ("point", "channel"),
    [
        (0.17, {"confusion": devices.MEASURED, "boundary": "open"}),
        (0.2, {"punctured": [5, 6]}),
        (0.25, {"markov": CHAIN, "boundary": "terminated"}),
        (0.08, {"markov": CHAIN, "window": 1}),
        (2.5, {"channel": "isi", "taps": "pr4"}),
    ],
)
def test_a_frames_answer_does_not_depend_on_its_lane_and_is_near_floating_points(point, channel):
    code = pairdec.gallager(96, 3, 6, seed=1)
    sent, reads = pairdec.random_frames(code, point, 300, **channel)
    kind = "samples" if "taps" in channel else "received"
    together = pairdec.decode_batch(code, **reads, **SIX_BITS, soft_output=True)
    for frame in range(0, 300, 23):
        alone = pairdec.decode(
            code, **reads | {kind: reads[kind][frame]}, **SIX_BITS, soft_output=True
        )
        assert alone.posterior_llr == together[frame].posterior_llr
    floating = pairdec.decode_batch(code, **reads, decoder="min-sum")
    errors, usual = ((each.codewords != sent).any(axis=1).sum() for each in (together, floating))
    assert errors <= 1.5 * usual + 5 < 300


def test_icarus_verilog_loads_the_vectors_and_finds_that_they_add_up(tmp_path):
    code = pairdec.gallager(24, 3, 6)
    reads = pairdec.random_frames(code, 1.0, 2, channel="isi", taps="pr4")[1]
    pairdec.decode_batch(code, **reads, **SIX_BITS, iterations=2, stop_early=False, trace=tmp_path)
    index = json.loads((tmp_path / "index.json").read_text())
    files = index["frames"][1]["files"] | {"edges": index["edges"]}
    memories = "".join(
        f"reg {'signed' * file['signed']} [{file['width'] - 1}:0] {name} "
        f"[0:{np.prod(file['shape']) - 1}];"
        for name, file in files.items()
    )
    loads = "".join(f'$readmemh("{file["file"]}", {name});' for name, file in files.items())
    (tmp_path / "bench.v").write_text(f"""module bench; {memories} integer r, c, e, sum;
        initial begin {loads}
          for (r = 0; r < 4; r = r + 1) for (c = 0; c < 24; c = c + 1) begin
            sum = detector[24 * r + c];
            for (e = 0; e < 72; e = e + 1)
              if (edges[2 * e + 1] == c) sum = sum + messages[72 * r + e];
            $display("%0d %0d", sum, posteriors[24 * r + c]);
          end
        end endmodule""")
    subprocess.run([needed("iverilog"), "-o", "bench", "bench.v"], cwd=tmp_path, check=True)
    printed = subprocess.check_output([needed("vvp"), "bench"], cwd=tmp_path, text=True)
    posteriors = np.ravel(vectors(tmp_path, 1)["posteriors"])
    assert printed.splitlines() == [f"{llr} {llr}" for llr in posteriors]
    assert posteriors.min() < 0 < posteriors.max()


def test_one_bit_reads_are_traced_too_and_never_into_a_used_folder(tmp_path):
    pairdec.decode(pairdec.Code(3, [[0, 1, 2]]), llr=[2.1, -0.4, 9], **SIX_BITS, trace=tmp_path)
    assert (tmp_path / "frame0_llrs.hex").read_text() == "08\n3e\n1f\n"
    assert vectors(tmp_path)["posteriors"] == [[6, 4, 29]]
    with pytest.raises(pairdec.InputError, match="not empty"):
        pairdec.decode("hamming:3", llr=[1] * 7, **SIX_BITS, trace=tmp_path)
    with pytest.raises(pairdec.InputError, match="trace needs fixed_point"):
        pairdec.decode("hamming:3", llr=[1] * 7, trace=tmp_path / "other")
