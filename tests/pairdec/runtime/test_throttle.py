"""The spacing of side work, on a clock that only the test moves."""

from types import SimpleNamespace

import pytest

from pairdec.runtime import throttle


@pytest.mark.parametrize(
    ("turns", "period"), [([0.001, 0.001], 1), ([0.5, 0.5], 25), ([0.5], 1), ([0.001, 0.5], 1)]
)
def test_slow_work_is_done_more_rarely_but_one_slow_turn_delays_nothing(monkeypatch, turns, period):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(throttle, "time", clock)
    spacing = throttle.Throttle(1)
    assert spacing.is_due
    for seconds in turns:
        started = clock.now
        with spacing.working():
            clock.now += seconds
    clock.now = started + period - 0.01
    assert not spacing.is_due
    clock.now += 0.02
    assert spacing.is_due
