"""The dense dual simplex, which finds the optima of `lp` that ADMM leaves."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairdec
from pairdec.engines import dual_simplex
from pairdec.runtime.deadline import Deadline
from tests.support.references import hard_costs, literal_lp, noisy_frames, seeds, small_codes


def solved(code, costs):
    rows = np.arange(code.n, dtype=np.int32)[None]
    problem = dual_simplex.Problems(costs, rows, np.ones(1), np.full((1, code.n), 0.5, np.float32))
    return dual_simplex.solve(code, problem, Deadline())


@given(small_codes(), seeds, st.booleans())
def test_it_proves_the_optimum_of_the_papers_literal_lp(code, seed, are_integers):
    costs = np.random.default_rng(seed).uniform(0, 3, (code.n, 4))
    costs = np.floor(costs) if are_integers else costs
    found, expected = solved(code, costs), literal_lp(code, costs)
    assert found.is_proved[0]
    assert found.costs[0] == pytest.approx(expected, abs=1e-7)
    assert found.bounds[0] == pytest.approx(expected, abs=1e-7)


def test_fractional_points_lie_in_the_polytope_and_have_the_literal_optimum():
    code = pairdec.gallager(60)
    _, received = noisy_frames(code, 0.27, 60)
    answers = pairdec.decode_batch(code, received)
    fractional = [(y, a) for y, a in zip(received, answers, strict=True) if a.pseudocodeword]
    assert len(fractional) > 10
    for pairs, answer in fractional:
        assert answer.solver == "dual-simplex"
        assert answer.objective == pytest.approx(literal_lp(code, hard_costs(pairs)), abs=1e-7)
        for x in np.array(answer.pseudocodeword)[code.rows]:
            odd_sets = [s for s in np.ndindex(*[2] * len(x)) if sum(s) % 2]
            assert np.abs(x - odd_sets).sum(axis=1).min() > 1 - 1e-9


def test_glop_takes_a_frame_whose_optimum_is_not_proved(monkeypatch):
    code, solve = pairdec.gallager(60), dual_simplex.solve
    _, received = noisy_frames(code, 0.27, 20)
    expected = pairdec.decode_batch(code, received).objectives

    def in_vain(*arguments):
        found = solve(*arguments)
        found.is_proved[:], found.bounds[:], found.costs[:] = False, 0, 0
        return found

    monkeypatch.setattr(dual_simplex, "solve", in_vain)
    answers = pairdec.decode_batch(code, received)
    assert {answer.solver for answer in answers} == {"admm", "glop"}
    np.testing.assert_allclose(answers.objectives, expected, atol=1e-6)


@given(seeds)
def test_costs_that_overflow_give_no_false_optimum(seed):
    """The code has more checks than bits, so no check's number can pass for a pair's."""
    random, code = np.random.default_rng(seed), pairdec.hamming(3)
    code = pairdec.Code(7, code.rows * 9)
    costs = random.uniform(0, 1, (7, 4)) * random.choice([1e-300, 1e100], (7, 4), p=[0.8, 0.2])
    fast, plain = (pairdec.decode(code, costs=costs, accelerate=each) for each in (True, False))
    assert fast.objective == pytest.approx(plain.objective, rel=1e-6, abs=0)
