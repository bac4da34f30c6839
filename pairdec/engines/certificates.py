"""The lower bound behind every certificate of the LP decoders.

Give each valid inequality a·v ≥ b any multiplier y ≥ 0. Then no point of the LP costs less than

    Σ y·b + min (cost(v) − Σ y·a·v),

where the minimum is over the ring of pairs alone and takes one Viterbi pass. Whoever proposes the
multipliers, the kernel or GLOP, need not be trusted: poor ones only give a weak bound.
"""

import numpy as np

from pairdec.basics.arrays import Floats, Indices
from pairdec.engines.inequalities import Inequalities
from pairdec.runtime.compiled import compiled, inlined, subroutine

_ROUNDING = 2.0**-52


@inlined
def _least(first: float, second: float) -> float:
    return first if first < second else second


@subroutine
def dual_bound(
    table: Floats, index: Indices, tilt: Floats, constant: float, mass: float, rows: int
) -> float:
    """The bound above, less all that rounding could have added to it.

    Pair i costs `table[index[i]]`, which is not negative. `tilt` is −Σ y·a: n entries for the
    bits x_i, then n for the differences x_i ⊕ x_{i+1}. `constant` is Σ y·b, and `mass` is the sum
    of the magnitudes of all terms that went into those two, from at most `rows` inequalities.
    """
    n = index.size
    # The cheapest paths from x_0 = 0 and from x_0 = 1 to the current bit being 0 and being 1.
    from0_to0, from0_to1, from1_to0, from1_to1 = 0.0, np.inf, np.inf, 0.0
    for i in range(n):
        row = np.uint32(index[i])
        on_bit, on_difference = tilt[i], tilt[np.uint32(n + i)]
        cost00, cost01 = table[row, 0], table[row, 1] + on_difference
        cost10, cost11 = table[row, 2] + on_bit + on_difference, table[row, 3] + on_bit
        from0_to0, from0_to1, from1_to0, from1_to1 = (
            _least(from0_to0 + cost00, from0_to1 + cost10),
            _least(from0_to0 + cost01, from0_to1 + cost11),
            _least(from1_to0 + cost00, from1_to1 + cost10),
            _least(from1_to0 + cost01, from1_to1 + cost11),
        )
    # The LP may also go round the ring twice, at half weight, with x_0 = 1/2.
    bound = constant + min(from0_to0, from1_to1, (from0_to1 + from1_to0) / 2)
    # The terms on the best path sum in magnitude to at most |bound| + 2·mass.
    bound -= (n + rows + 8) * _ROUNDING * (abs(bound) + 2 * mass)
    return bound if bound > 0.0 else 0.0


@compiled
def bound_from_rows(table: Floats, rows: Inequalities, multipliers: Floats) -> float:
    """`dual_bound` for one frame's table, and multipliers for the first of `rows`."""
    n = table.shape[0]
    tilt, constant, mass, used = priced_rows(rows, multipliers, 2 * n)
    return dual_bound(table, np.arange(n).astype(np.int32), tilt, constant, mass, used)


@compiled
def priced_rows(
    rows: Inequalities, multipliers: Floats, size: int
) -> tuple[Floats, float, float, int]:
    """The last four arguments of `dual_bound`."""
    tilt, constant, mass, used = np.zeros(size), 0.0, 0.0, 0
    for row, multiplier in enumerate(multipliers):
        if multiplier > 0:
            used += 1
            constant += multiplier * rows.least[row]
            mass += multiplier * abs(rows.least[row])
            for entry in range(rows.starts[row], rows.starts[row + 1]):
                tilt[rows.variables[entry]] -= multiplier * rows.coefficients[entry]
                mass += multiplier * abs(rows.coefficients[entry])
    return tilt, constant, mass, used
