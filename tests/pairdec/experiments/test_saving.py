"""A run that goes on from its file gives the counts of one that was never stopped."""

import json
import random
import signal
import subprocess
import time

import pytest

import pairdec
from pairdec import InputError
from pairdec.experiments.ensembles.campaign import EnsembleCampaign
from pairdec.experiments.simulation import trials
from pairdec.jobs import saving
from tests.support.mutations import refused_mutations
from tests.support.resavings import ENCODINGS
from tests.support.service import PAIRDEC, environment, eventually

CODE = pairdec.gallager(32, seed=1)
FIRST = {"points": [0.25], "decoders": ["lp", "bp"], "max_frames": 60, "max_errors": 2}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.fixture
def decoded(monkeypatch):
    """The point, decoder and first frame of each task that is done."""
    tasks, perform = [], trials.Trials.perform

    def noting(task, *arguments):
        tasks.append((task.point, task.decoder, task.start))
        return perform(task, *arguments)

    monkeypatch.setattr(trials.Trials, "perform", noting)
    return tasks


@pytest.mark.parametrize(
    "fixed", [{}, {"words_only": True}, {"channel": "bsc", "punctured": [3]}], ids=str
)
def test_more_of_everything_gives_the_counts_of_one_run(path, fixed, decoded):
    asked, done = FIRST | fixed, {}
    for more in (
        {},
        {},
        {"max_errors": 9},
        {"max_frames": 200},
        {"points": [0.1, 0.25]},
        {"decoders": ["ilp", "lp", "bp"], "max_errors": None},
    ):
        asked |= more
        decoded.clear()
        result = pairdec.simulate(CODE, **asked, save=path)
        counted = {(rate.point, rate.decoder): rate.frames for rate in result.points}
        assert bool(decoded) == (counted != done)
        assert all(start >= done.get((point, decoder), 0) for point, decoder, start in decoded)
        assert result == pairdec.load_run(path) == pairdec.simulate(CODE, **asked)
        done = counted


def test_asking_for_less_loses_nothing(path, decoded):
    whole = pairdec.simulate(
        CODE, [0.2, 0.3], decoders=["lp", "ml"], max_errors=5, save=path, name="é"
    )
    decoded.clear()
    (part,) = pairdec.simulate(CODE, [0.3], decoders=["ilp"], max_errors=2, save=path).points
    assert (decoded, part.word_errors) == ([], 5)
    pairdec.simulate(CODE, [0.4], max_errors=5, save=path)
    kept = pairdec.load_run(path).points
    assert sorted(rate.frames for rate in kept[1:]) == sorted(rate.frames for rate in whole.points)
    assert saving.read_result(path).name == "é"


def test_a_run_that_was_interrupted_or_out_of_time_goes_on(path):
    asked = {"points": [0.2, 0.3], "max_frames": 300, "max_errors": None}

    def interrupt(progress):
        if progress.done > 5:
            raise KeyboardInterrupt

    assert not pairdec.simulate(CODE, **asked, time_limit=1e-9, save=path).reproducible
    with pytest.raises(KeyboardInterrupt):
        pairdec.simulate(CODE, **asked, save=path, on_progress=interrupt)
    assert 5 < sum(rate.frames for rate in pairdec.load_run(path).points) < 600
    assert pairdec.simulate(CODE, **asked, save=path) == pairdec.simulate(CODE, **asked)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"code": pairdec.gallager(32, seed=2)}, f"the code's id is {CODE.id} there"),
        ({"channel": "awgn"}, "channel is bsc there and awgn here"),
        ({"seed": 1, "iterations": 5}, "iterations is 100 there and 5 here; seed is 0 there"),
        ({"words_only": True}, "words_only is false there and true here"),
        ({"punctured": "1:3"}, "punctured is none there and 1:3 here"),
    ],
)
def test_another_run_is_refused_and_its_file_left_whole(path, change, message):
    asked = {"code": CODE, "channel": "bsc", **FIRST, "save": path}
    pairdec.simulate(**asked)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        pairdec.simulate(**asked | change)
    with pytest.raises(InputError, match="it holds a simulation, not an ensemble"):
        pairdec.ensemble([12], save=path)
    assert path.read_bytes() == before


def test_a_frame_limit_may_change_until_a_frame_has_met_it(path):
    asked = {"code": CODE, "points": [0.4], "accelerate": False, "save": path}
    pairdec.simulate(**asked, max_frames=1)
    assert pairdec.simulate(**asked, max_frames=3, frame_time_limit=1e-9).points[0].timed_out == 2
    with pytest.raises(InputError, match=r"frame_time_limit is 1e-09 there.*time ran out"):
        pairdec.simulate(**asked, max_frames=5)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged: malformed JSON"),
        (lambda text: text.replace('"format":4', '"format":5'), "format version 5.*upgrade"),
        (lambda text: text.replace('"word_errors":2', '"word_errors":1'), "do not agree"),
        (lambda text: '{"n": 3, "rows": [[0, 1]]}', "it is no saved run"),
        (lambda text: "my notes\n", "it is no saved run"),
    ],
)
def test_what_is_not_a_sound_run_is_never_overwritten(path, spoil, message):
    pairdec.simulate(CODE, **FIRST, save=path)
    path.write_text(text := spoil(path.read_text()))
    with pytest.raises(InputError, match=f"run.json: .*{message}"):
        pairdec.simulate(CODE, **FIRST, save=path)
    assert path.read_text() == text


def test_a_file_reads_however_it_was_saved_again(path):
    asked = FIRST | {"channel": "awgn", "save": path}
    result = pairdec.simulate(CODE, **asked, name="é")
    text = json.dumps(json.loads(path.read_text()), indent=1, ensure_ascii=False)
    for resave in ENCODINGS.values():
        path.write_bytes(resave(text))
        assert pairdec.simulate(CODE, **asked) == result
        assert saving.read_result(path).name == "é"


@pytest.mark.parametrize(
    "go_on",
    [
        lambda path: pairdec.simulate(pairdec.hamming(3), [0.3], max_errors=1, save=path),
        lambda path: pairdec.ensemble([8], samples=2, measures=["fractional"], save=path),
    ],
    ids=["simulation", "ensemble"],
)
def test_a_mutated_file_gives_a_result_or_a_clear_error(path, go_on):
    go_on(path)
    assert refused_mutations(
        lambda data: (path.write_bytes(data), go_on(path)), path.read_bytes(), 300
    )


def test_links_permissions_and_empty_files_are_respected(path, tmp_path):
    path.touch(0o640)
    (link := tmp_path / "link").symlink_to(path)
    pairdec.simulate(CODE, **FIRST, save=link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777) == (True, 0o640)
    assert sorted(tmp_path.iterdir()) == [link, path]
    for wrong, message in ((tmp_path, "not a file"), (tmp_path / "no" / "a", "cannot be written")):
        with pytest.raises(InputError, match=message):
            pairdec.simulate(CODE, [0.01], max_frames=10**12, save=wrong)


def test_its_request_repeats_the_run(path, client):
    result = pairdec.simulate(CODE, **FIRST, save=path)
    request = json.loads(path.read_text())["request"]
    assert client.result("/simulate", request) == result.model_dump(mode="json")


def test_an_ensemble_goes_on_and_finds_only_what_is_missing(path, monkeypatch):
    draws, perform = [], EnsembleCampaign.perform

    def noting(task, context):
        draws.extend((task.seed, measure) for measure in task.distances.measures)
        return perform(task, context)

    monkeypatch.setattr(EnsembleCampaign, "perform", staticmethod(noting))
    asked = {"lengths": [12], "samples": 2, "measures": ["fractional"]}
    for more in ({}, {"samples": 3}, {"lengths": "8:4:12"}, {"measures": ["pair", "fractional"]}):
        asked |= more
        result = pairdec.ensemble(**asked, save=path)
    assert len(draws) == len(set(draws)) == 12
    assert result == pairdec.ensemble(**asked)
    assert pairdec.ensemble([8], samples=1, measures=["pair"], save=path).points[0].samples == 1
    assert [mean.samples for mean in pairdec.load_run(path).points] == [3] * 4
    with pytest.raises(InputError, match="row_weight is 4 there and 6 here"):
        pairdec.ensemble([12], row_weight=6, save=path)


def test_an_ensemble_keeps_the_bounds_of_codes_that_ran_out_of_time(path):
    first = pairdec.ensemble([200], samples=1, time_limit=1e-6, save=path).points[0]
    second = pairdec.ensemble([200], samples=2, time_limit=1e-6, save=path).points[0]
    assert second.open_bounds[first.seeds[0]] == (first.lower, first.upper)
    assert (second.mean, len(second.open_bounds)) == (None, 2)


@pytest.mark.slow
@pytest.mark.parametrize("is_remote", [False, True])
def test_kills_at_random_moments_change_no_count(path, client, is_remote):
    command = [PAIRDEC, "simulate", "gallager:n=60,seed=1", "--points", "0.1:0.05:0.2"]
    command += ["--decoders", "lp,bp", "--max-errors", "0", "--save", path, "--max-frames"]
    where, moments = ["--server", str(client.base_url)] * is_remote, random.Random(0)

    def frames():
        result = path.exists() and json.loads(path.read_text())["result"]
        return sum(rate["frames"] for rate in result["points"]) if result else 0

    # It would take days, so every kill meets a run that is under way.
    for number in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM, signal.SIGKILL):
        before = frames()
        with subprocess.Popen(
            [*command, "1e12", *where],
            env=environment(),
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            try:
                eventually(lambda before=before: frames() > before, 120)
                time.sleep(moments.uniform(0, 1))
            finally:
                process.send_signal(number)
        assert frames() > before
    # It takes over from the job that the last kill left running, and stops at once.
    subprocess.run([*command, "1", *where], env=environment(), check=True)
    assert client.get("/jobs?status=running&status=queued").json()["jobs"] == []
    rates = pairdec.load_run(path).points
    assert rates
    for rate in rates:
        options = {"decoders": [rate.decoder], "max_frames": rate.frames, "max_errors": None}
        assert pairdec.simulate(pairdec.gallager(60, seed=1), [rate.point], **options).points == [
            rate
        ]


def as_in_format_2(path):
    """Rewrite a saved run as the releases wrote it that recorded no iterations."""
    saved = json.loads(path.read_text()) | {"format": 2}
    del saved["result"]["warnings"]
    for rate in saved["result"]["points"]:
        del rate["mean_iterations"]
    path.write_text(json.dumps(saved))


@pytest.mark.parametrize("decoder", ["bp", "bp-osd", "lp"])
def test_the_counts_of_an_earlier_releases_bp_are_kept_apart(path, decoder, caplog):
    asked = {"points": [0.3], "decoders": [decoder], "max_errors": None, "window": 3}
    (first,) = pairdec.simulate(CODE, **asked, max_frames=20, save=path).points
    as_in_format_2(path)
    for _ in range(2):  # The second time, no frame is added.
        run = pairdec.simulate(CODE, **asked, max_frames=40, save=path)
        assert run == pairdec.simulate(CODE, **asked, max_frames=40)
        apart = first.model_copy(
            update={"decoder": f"{decoder} (earlier)", "mean_iterations": None}
        )
        assert pairdec.load_run(path).points == run.points + [apart] * (decoder != "lp")
    assert caplog.text.count("the counting starts afresh") == (decoder != "lp")


def test_the_counts_of_a_code_whose_message_has_moved_are_kept_apart(path):
    asked = {"channel": "awgn", "decoders": ["min-sum"], "save": path}
    pairdec.simulate("nr:2,144", 3, **asked, max_frames=2)
    as_in_format_2(path)
    pairdec.simulate("nr:2,144", 3, **asked, max_frames=3)
    counted = [(rate.decoder, rate.frames) for rate in pairdec.load_run(path).points]
    assert counted == [("min-sum", 3), ("min-sum (earlier)", 2)]


MINE = """
import functools, numpy as np
THRESHOLD, calls = {threshold}, []
def decide(llr): return llr < THRESHOLD + {constant}
def make(factor):
    def mine(code, point, llr, shift=np.array([{default}])):
        calls.append(point)
        return decide(factor * llr + shift)
    return mine
mine = functools.partial(make({closure}))
"""
AS_FIRST = {"threshold": 0, "constant": 0, "default": 0, "closure": 1}


@pytest.mark.parametrize("changed", [None, *AS_FIRST])
def test_a_users_function_adds_only_to_its_own_counts(path, changed):
    def defined(text):
        exec(text, names := {"__name__": "__main__"})
        return names["mine"]

    def counted(decoder, frames):
        pairdec.simulate(CODE, 3, channel="awgn", decoders=decoder, max_frames=frames, save=path)
        return [(rate.decoder, rate.frames) for rate in pairdec.load_run(path).points]

    first = defined(MINE.format(**AS_FIRST))
    assert [counted(first, 10), counted(first, 20)] == [[("mine", 10)], [("mine", 20)]]
    moved = defined("\n\n" + MINE.format(**AS_FIRST | ({changed: 2} if changed else {})))
    assert counted(moved, 30) == [("mine", 30)] + [("mine (earlier)", 20)] * bool(changed)


def test_a_file_takes_one_run_at_a_time(path):
    def second_run(progress):
        with pytest.raises(InputError, match="another run is writing to it"):
            pairdec.simulate(CODE, **FIRST, save=path)
        refusals.append(progress)

    refusals = []
    first = pairdec.simulate(CODE, **FIRST, save=path, on_progress=second_run)
    assert (bool(refusals), pairdec.resume(path)) == (True, first)
    assert list(path.parent.iterdir()) == [path]


def test_a_new_offset_brings_its_own_scale(path):
    asked = {"points": 2, "channel": "awgn", "decoders": "min-sum", "max_frames": 200}
    pairdec.simulate(CODE, **asked, save=path)
    assert pairdec.repeat(path, offset=0.5) == pairdec.simulate(CODE, **asked, offset=0.5, scale=1)


def test_min_sum_can_join_a_run_with_its_own_options_which_then_stay(path):
    pairdec.simulate(CODE, **FIRST, save=path)
    more = FIRST | {"decoders": ["lp", "bp", "min-sum"], "scale": 0.7}
    assert pairdec.simulate(CODE, **more, save=path) == pairdec.simulate(CODE, **more)
    for change in ({"scale": 0.9}, {"schedule": "flooding"}):
        with pytest.raises(InputError, match=f"another run: {next(iter(change))} is"):
            pairdec.simulate(CODE, **more | change, save=path)


def test_an_ensemble_with_more_time_tries_its_unfinished_codes_again(path):
    assert pairdec.ensemble([40], samples=2, time_limit=1e-9, save=path).points[0].mean is None
    resumed = pairdec.resume(path, time_limit=600)
    assert resumed.points == pairdec.ensemble([40], samples=2).points
