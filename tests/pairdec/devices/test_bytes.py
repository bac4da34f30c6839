"""A file's bytes through `encode_file` and back, and a base matrix through a file."""

import gzip

import numpy as np
import pytest

import pairdec
from pairdec import InputError
from pairdec.channels import byte_frames
from pairdec.codes.code import with_punctured
from pairdec.formats import frame_pieces
from tests.support.devices import MEASURED
from tests.support.trellises import CHAIN

CODE = pairdec.gallager(204, 3, 6, seed=1)  # Its messages are no whole bytes.
DATA = np.random.default_rng(0).bytes(1500)


@pytest.fixture
def files(tmp_path, monkeypatch):
    """The data, the frames and the copy. Pieces are small, so that a file has several."""
    monkeypatch.setattr(frame_pieces, "_READS_AT_ONCE", 1)
    monkeypatch.setattr(byte_frames, "_SYMBOLS_AT_ONCE", 1)
    (tmp_path / "data").write_bytes(DATA)
    return [tmp_path / name for name in ("data", "frames", "copy")]


@pytest.mark.parametrize("is_raw", [False, True])
@pytest.mark.parametrize(
    ("code", "noise", "channel"),
    [
        (CODE, {"p": 0.03}, {}),
        (CODE, {"p": 0.05}, {"confusion": MEASURED, "boundary": "open"}),
        (CODE, {"p": 0.02}, {"markov": CHAIN, "window": 3, "boundary": "terminated"}),
        (CODE, {"channel": "bsc", "p": 0.004}, {}),
        (CODE, {"channel": "isi", "ebn0": 7}, {"taps": "pr4", "boundary": "terminated"}),
        ("nr:2,8", {"channel": "awgn", "ebn0": 5}, {}),
        ("nr:2,8", {"p": 0.1}, {}),
        ("nr:2,8", {"p": 0.1, "punctured": "none"}, {}),
        (pairdec.gallager(48, 3, 6, q=8), {"p": 0.02}, {}),
    ],
)
def test_a_file_comes_back_through_every_channel(files, code, noise, channel, is_raw):
    data, frames, copy = files
    raw = "float32" if "channel" in noise else "uint8"
    output, reading = (raw, {"input": raw, "bytes": 1500}) if is_raw else ("text", {})
    if noise.get("channel") in ("bsc", "awgn") and not is_raw:
        reading["input"] = "llr"
    assert (
        pairdec.encode_file(code, data, frames, seed=1, output=output, **noise, **channel) == 1500
    )
    assert (
        pairdec.decode_file(code, frames, copy, decoder="bp", workers=2, **reading, **channel)
        == 1500
    )
    assert copy.read_bytes() == DATA


def test_the_highest_bit_comes_first_and_zeros_fill_the_last_message(files):
    data, frames, copy = files
    pairdec.encode_file(CODE, data, frames, output="uint8")
    messages = pairdec.decode_batch(
        CODE, **pairdec.load_frames(frames, CODE, input="uint8")
    ).messages
    bits = "".join(f"{byte:08b}" for byte in DATA)
    assert "".join(map(str, messages.ravel())) == bits.ljust(messages.size, "0")
    pairdec.decode_file(CODE, frames, copy, input="uint8")
    assert copy.read_bytes() == DATA.ljust(messages.size // 8, b"\0")


def test_a_frames_noise_does_not_depend_on_the_size_of_a_piece(files, monkeypatch):
    data, frames, copy = files
    pairdec.encode_file(CODE, data, frames, p=0.1, seed=4)
    monkeypatch.undo()
    pairdec.encode_file(CODE, data, copy, p=0.1, seed=4)
    assert frames.read_bytes() == copy.read_bytes()


@pytest.mark.parametrize(
    "resave",
    [
        gzip.compress,
        lambda data: data.decode().encode("utf-16"),
        lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n\r\n"),
        lambda data: data.replace(b" ", b",").replace(b"#,bytes,", b"# bytes "),
        lambda data: data.replace(b"\n", b"\r"),
    ],
)
def test_frames_are_read_however_they_were_saved(files, resave):
    data, frames, copy = files
    pairdec.encode_file(CODE, data, frames)
    frames.write_bytes(resave(frames.read_bytes()))
    pairdec.decode_file(CODE, frames, copy, decoder="bp")
    assert copy.read_bytes() == DATA


def test_a_frame_that_fails_or_is_missing_leaves_no_file(files):
    data, frames, copy = files
    pairdec.encode_file(CODE, data, frames)
    lines = frames.read_text().splitlines()
    noise = pairdec.encode(CODE, p=0.6, seed=1).received
    frames.write_text("\n".join([*lines[:72], noise, *lines[73:]]))
    with pytest.raises(pairdec.NotDecodedError, match=r"1 of 116 frames .* frame 70$"):
        pairdec.decode_file(CODE, frames, copy, decoder="min-sum")
    for changed, message in [
        (lines[:-1], "bytes is 1,500, but the frames hold only 1,495"),
        ([*lines[:72], lines[72][6:], *lines[73:]], "line 73: received has 202 pairs"),
    ]:
        frames.write_text("\n".join(changed))
        with pytest.raises(InputError, match=message):
            pairdec.decode_file(CODE, frames, copy, decoder="min-sum")
    assert sorted(path.name for path in copy.parent.iterdir()) == ["data", "frames"]


def test_no_input_is_written_over_and_bad_options_write_nothing(files):
    data, frames, _ = files
    with pytest.raises(InputError, match="an input, which would be lost"):
        pairdec.encode_file(CODE, data, data)
    for code, options, message in [
        (pairdec.gallager(12, q=3), {}, "a power of 2"),
        (CODE, {"channel": "awgn"}, "ebn0 is missing"),
        (CODE, {"ebn0": 3}, "ebn0 does not apply"),
        (CODE, {"output": "float32"}, "cannot hold"),
    ]:
        with pytest.raises(InputError, match=message):
            pairdec.encode_file(code, data, frames, **options)
    assert (data.read_bytes(), frames.exists()) == (DATA, False)


@pytest.mark.parametrize(
    "code",
    [
        pairdec.wifi(648, "5/6"),
        pairdec.nr(2, 6),
        with_punctured(pairdec.nr(2, 6), []),
        pairdec.Code.from_matrix(pairdec.tanner().matrix),
        pairdec.quasi_cyclic(2, 3, 7),
        pairdec.Code(6, [[0, 2, 4], [1, 3, 5], [0, 3, 5], [1, 2, 4]]),
        pairdec.Code(6, [[0, 4], [1, 5], [2, 3]]),
    ],
    ids=repr,
)
def test_a_base_matrix_loads_again_as_the_same_code(code, tmp_path):
    pairdec.save(code, tmp_path / "H.qc")
    loaded = pairdec.load(tmp_path / "H.qc")
    assert (loaded, loaded.punctured) == (code, code.punctured)


def test_tanners_base_matrix_is_the_published_one_and_other_codes_have_none(tmp_path):
    pairdec.save("tanner", tmp_path / "H.qc")
    assert (tmp_path / "H.qc").read_text() == "5 3 31\n1 2 4 8 16\n5 10 20 9 18\n25 19 7 14 28\n"
    with pytest.raises(InputError, match="no such blocks"):
        pairdec.save(CODE, tmp_path / "H.qc")
    with pytest.raises(InputError, match="would lose its 1 punctured"):
        pairdec.save(with_punctured(pairdec.tanner(), [0]), tmp_path / "H.qc")
