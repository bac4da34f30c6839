"""Published error rates, on the public matrices. `python -m benchmarks.published` has the rest."""

import pytest

from benchmarks import published
from tests.support.shared import needs_shared

pytestmark = [needs_shared, pytest.mark.slow]


@pytest.mark.parametrize("case", [case for case in published.cases() if case.is_quick], ids=str)
def test_the_rate_agrees_within_sampling_error(case):
    assert case.agrees_with(case.run())
