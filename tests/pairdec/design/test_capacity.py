"""Information rates against known values, exact block entropies and integrals."""

import itertools
import json
import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import quad
from scipy.stats import entropy, norm

import pairdec
from pairdec import InputError, LimitError
from pairdec.design.capacity.recursions import WARM_UP, density_of_samples
from tests.support.shared import ROOT, table

CHAIN = {"transitions": [[0.6, 0.4], [0.5, 0.5]], "p": [0.05, 0.9]}
MEAN_OF_CHAIN = (5 * 0.05 + 4 * 0.9) / 9


@pytest.mark.slow
@pytest.mark.parametrize("channel", ["symbol-pair", "awgn", "isi"])
def test_the_known_rates_and_limits(channel):
    rows = [row for row in table("cases/capacity.tsv") if row["channel"] == channel]
    for row in rows:
        given, at = row["window or taps"], float(row["at"])
        options = {"taps": given} if channel == "isi" else {"window": int(given or 2)}
        if row["quantity"] == "limit":
            found = pairdec.shannon_limit(at, channel, **options)
        else:
            (found,) = pairdec.capacity([at], channel, **options).rates
        tolerance = 0.002 if channel == "symbol-pair" else 0.02
        assert found == pytest.approx(float(row["value"]), abs=tolerance), row
    assert rows


def block_information(q, window, transitions, rates, length):
    """The exact information in `length` reads, by summing over every input, output and path."""
    reads, transitions, rates = q**window, np.array(transitions), np.array(rates)
    start = np.linalg.matrix_power(transitions, 200)[0]
    noise = start
    for _ in range(length):
        emitted = np.array([1 - rates, *[rates / (reads - 1)] * (reads - 1)])
        noise = (noise @ transitions)[..., None, :] * emitted
    noise, outputs = noise.sum(axis=-1), 0
    for word in itertools.product(range(q), repeat=length + window - 1):
        windows = [np.polyval(word[i : i + window], q) for i in range(length)]
        outputs = outputs + np.roll(noise, windows, axis=range(length))
    return entropy(outputs.ravel(), base=2) - entropy(noise.ravel(), base=2)


@pytest.mark.parametrize(
    ("q", "window", "p", "markov", "length"),
    [
        (2, 2, 0.3, None, 7),
        (3, 2, 0.6, None, 5),
        (2, 3, 0.65, None, 6),
        (2, 2, MEAN_OF_CHAIN, CHAIN, 7),
        (3, 1, MEAN_OF_CHAIN, CHAIN, 6),
    ],
)
def test_the_rate_is_the_growth_of_the_exact_information(q, window, p, markov, length):
    chain = (markov or {"transitions": [[1]], "p": [p]}).values()
    exact = np.diff([block_information(q, window, *chain, n) for n in (length - 1, length)])[0]
    found = pairdec.capacity([p], window=window, q=q, markov=markov, symbols=2 * 10**6)
    assert found.rates[0] == pytest.approx(exact, abs=0.003)
    assert 0 < found.standard_errors[0] < 0.001


def test_the_density_of_samples_is_that_of_a_plain_forward_recursion():
    taps, variance, symbols = np.array([0.8, -0.5, 0.3]), 0.4, 300
    random = np.random.default_rng(0)
    bits = random.integers(2, size=WARM_UP + symbols, dtype=np.uint8)
    noise, scaled = random.normal(0, math.sqrt(variance), len(bits)), taps / np.linalg.norm(taps)
    samples = np.convolve(1 - 2.0 * np.r_[0, 0, bits], scaled, "valid") + noise
    forward, density = {(1, 1): 1.0}, []
    for sample, own in zip(samples, noise, strict=True):
        moved = dict.fromkeys(itertools.product((1, -1), repeat=2), 0.0)
        for (state, mass), sign in itertools.product(forward.items(), (1, -1)):
            gap = sample - scaled @ (sign, *state)
            moved[sign, state[0]] += mass / 2 * math.exp((own**2 - gap**2) / (2 * variance))
        density.append(-math.log(total := sum(moved.values())))
        forward = {state: mass / total for state, mass in moved.items()}
    found = density_of_samples(list(taps), variance, symbols, np.random.default_rng(0))
    assert found == pytest.approx(np.mean(density[WARM_UP:]))


@pytest.mark.parametrize("decibels", [-20, 0, 7])
def test_the_formula_for_awgn_is_the_integral(decibels):
    sigma = math.sqrt(1 / (2 * 0.75 * 10 ** (decibels / 10)))

    def density(y):
        return (norm.pdf(y, 1, sigma) + norm.pdf(y, -1, sigma)) / 2

    span = 1 + 10 * sigma
    outputs = quad(lambda y: -density(y) * math.log2(density(y)), -span, span, points=[-1, 1])[0]
    exact = outputs - norm.entropy(scale=sigma) / math.log(2)
    for options in ({"channel": "awgn"}, {"channel": "isi", "taps": [0, -3]}):
        found = pairdec.capacity([decibels], rate=0.75, **options)
        assert (found.rates, found.standard_errors) == ([pytest.approx(exact, abs=1e-9)], [0])
    assert pairdec.capacity([decibels], "awgn", q=8, rate=0.75).rates == [pytest.approx(3 * exact)]


def test_limits_with_formulas():
    assert entropy([p := pairdec.shannon_limit(0.5, "bsc"), 1 - p], base=2) == pytest.approx(0.5)
    assert pairdec.shannon_limit(0.5, "bsc", q=16) == pytest.approx(p)
    assert pairdec.shannon_limit(0.5, window=1) == pytest.approx(p)
    assert pairdec.shannon_limit(1e-6, "awgn") == pytest.approx(
        10 * math.log10(math.log(2)), abs=1e-4
    )
    assert 9 < pairdec.shannon_limit(1 - 1e-6, "awgn") < 12


@pytest.mark.parametrize(
    ("rate", "options"),
    [
        (0.01, {}),
        (0.995, {}),
        (0.6, {"q": 256, "window": 4}),
        (0.7, {"markov": CHAIN}),
        (0.99, {"channel": "isi", "taps": "dicode"}),
    ],
)
def test_at_the_limit_the_information_rate_is_the_codes(rate, options):
    point = pairdec.shannon_limit(rate, symbols=10**6, **options)
    found = pairdec.capacity([point], rate=rate, symbols=10**6, seed=1, **options)
    assert abs(found.rates[0] - rate * math.log2(found.q)) < 6 * found.standard_errors[0]
    assert abs(found.shannon_limit.point - point) < 6 * found.shannon_limit.standard_error


def test_the_standard_errors_are_the_spread_between_seeds():
    runs = [pairdec.capacity([0.2], rate=0.5, symbols=10**5, seed=seed) for seed in range(25)]
    limits = [run.shannon_limit for run in runs]
    for values, errors in (
        ([run.rates[0] for run in runs], [run.standard_errors[0] for run in runs]),
        ([limit.point for limit in limits], [limit.standard_error for limit in limits]),
    ):
        assert 0.6 < np.std(values, ddof=1) / np.mean(errors) < 1.5


def test_the_answer_is_the_same_on_two_cores_and_from_a_saved_run(tmp_path):
    path, options = tmp_path / "run.json", {"rate": 0.5, "symbols": 6 * 10**6}
    whole = pairdec.capacity([0.1, 0.2], **options)
    assert not pairdec.capacity([0.1], save=path, time_limit=1e-3, **options).complete
    pairdec.capacity([0.1], save=path, workers=2, **options)
    assert pairdec.capacity([0.1, 0.2], save=path, **options) == whole
    pairdec.capacity([0.3], save=path, rate=0.5, symbols=10**4)
    saved = pairdec.load_run(path)
    assert (saved.rates[1:], saved.shannon_limit) == (whole.rates, whole.shannon_limit)


def limits_drawn(runs):
    axes = pairdec.plot(runs, Figure().subplots(), limit=True)
    return [line.get_xdata()[0] for line in axes.lines if "Shannon limit" in line.get_label()]


def test_a_figure_has_one_limit_for_each_channel_and_rate():
    code, few = pairdec.golay(24), {"max_frames": 5, "decoders": ["bp"]}
    pairs, bound = (
        pairdec.simulate(code, [0.2], **few),
        pairdec.weight_distribution(code, points=[0.1]),
    )
    runs = [pairs, bound, pairdec.simulate(code, [0.1], channel="bsc", **few)]
    assert limits_drawn(runs) == pytest.approx([0.322, 0.110], abs=0.002)
    punctured = pairdec.simulate(
        pairdec.hamming(3).extended().dual(), [1], channel="awgn", punctured=[0, 1], **few
    )
    isi = pairdec.simulate(code, [1], channel="isi", taps="dicode", **few)
    assert limits_drawn([punctured, isi]) == pytest.approx([1.059, 0.82], abs=0.02)


def test_a_run_of_an_earlier_release_gets_the_limit_that_it_has_once_resumed(tmp_path):
    (path := tmp_path / "run.json").write_bytes(
        (ROOT / "tests/released/run-2-simulation.json").read_bytes()
    )
    asked, before = json.loads(path.read_text())["request"], pairdec.load_run(path)
    limits, code = limits_drawn(path), pairdec.Code(**asked.pop("code"))
    after = pairdec.simulate(code, **asked, save=path)
    # One of the seven columns is punctured.
    assert before.code_rate == after.code_rate == pytest.approx(4 / 6)
    # The counts of bp start afresh, since that decoder has changed.
    assert after.points[::2] == before.points[::2]
    assert limits == limits_drawn(path) != []


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"rate": 1}, InputError, "a rate below 1"),
        ({"rate": 0.9999}, InputError, "limited to rates from 0.005 to 0.999"),
        ({"rate": 0.01, "markov": CHAIN}, InputError, "no Shannon limit"),
        ({"rate": 0.5, "channel": "isi"}, InputError, "taps is missing"),
        ({"rate": 0.5, "channel": "awgn", "q": 3}, InputError, "power of 2"),
        ({"rate": 0.5, "channel": "isi", "taps": [1] * 18}, LimitError, "past the limit of 17"),
        ({"rate": 0.5, "window": 63}, LimitError, r"past the limit of 2\^62"),
    ],
)
def test_refusals_name_their_cause(options, error, message):
    with pytest.raises(error, match=message):
        pairdec.shannon_limit(**options)
