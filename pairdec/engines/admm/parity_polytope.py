"""The Euclidean projection onto the parity polytope of one check, in every SIMD lane at once.

The parity polytope is the convex hull of the binary words of even weight. It is the part of the
unit cube where Σ_{i∈S} (1 − x_i) + Σ_{i∉S} x_i ≥ 1 for every odd set S. A point v can violate only
one of these inequalities (Zhang and Siegel's cut search). Its set S holds the entries above 1/2,
and if their number is even, the membership of the entry nearest to 1/2 is flipped.

Write w_i = 1 − v_i on S, and w_i = v_i elsewhere. The inequality then reads Σ w_i ≥ 1, so the
projection is that onto a simplex: add one shift β ≥ 0 to every w_i, and clip to [0, 1]. The shift
is the inequality's Lagrange multiplier, and it is the root of

    excess(β) = Σ max(w_i + β, 0) − 1.

Finding that root exactly would need a sort. Each ADMM iteration instead takes a Newton step from
the previous β, or three steps on a long check. That is exact once the iterates have converged.

`iteration._update_checks` puts these steps together, so that it reads each entry only twice:

1. `scan_entry` over the entries, and then `flipped_position`, find the odd set;
2. `next_shift` finds β;
3. `project_entry` gives each entry of the projection.

The decoder is that of Barman, Liu, Draper and Recht, "Decomposition Methods for Large Scale LP
Decoding", 2012.
"""

from typing import Any, NamedTuple

from pairdec.basics.arrays import Singles
from pairdec.runtime.compiled import inlined
from pairdec.runtime.lanes import broadcast, load, simd_abs, simd_max, simd_min, where

# A check of a higher degree takes two more Newton steps.
_LOW_DEGREE = 8
_FAR = 1e9


class Scan(NamedTuple):
    """What one pass over the entries of v collects. Each field holds a value for every lane."""

    is_even: Any  # whether the number of entries above 1/2 is even
    nearest: Any  # the position of the entry that is nearest to 1/2
    nearest_distance: Any
    excess: Any  # excess(β) at the previous β, as if no entry were flipped
    slope: Any  # the derivative of that excess


@inlined
def empty_scan() -> Scan:
    return Scan(broadcast(0) < 1, broadcast(0), broadcast(_FAR), broadcast(-1), broadcast(0))


@inlined
def scan_entry(scan: Scan, v: Any, position: Any, shift: Any) -> Scan:
    """Return the scan with one more entry, whose w is 1/2 less its distance from 1/2."""
    distance = simd_abs(v - 0.5)
    excess, slope = _add_term(shift + 0.5 - distance, scan.excess, scan.slope, 1)
    nearest = where(distance < scan.nearest_distance, position, scan.nearest)
    nearest_distance = simd_min(distance, scan.nearest_distance)
    return Scan(scan.is_even ^ (v > 0.5), nearest, nearest_distance, excess, slope)


@inlined
def flipped_position(scan: Scan) -> Any:
    """Return the position that is flipped to make the set odd, or −1 if it is odd already."""
    return where(scan.is_even, scan.nearest, -1)


@inlined
def next_shift(scan: Scan, shift: Any, entries: Singles, first: Any, end: Any) -> Any:
    """Return β after Newton's method, for the point v in rows `first` to `end` of `entries`."""
    # The largest w is that of the nearest entry. It lies above 1/2 if that entry is flipped.
    largest = where(scan.is_even, 1, -1) * scan.nearest_distance
    excess, slope = _add_term(shift + 0.5 - scan.nearest_distance, scan.excess, scan.slope, -1)
    excess, slope = _add_term(shift + 0.5 + largest, excess, slope, 1)
    improved = _newton_step(shift, excess, slope, largest)
    for _ in range(2 if end - first > _LOW_DEGREE else 0):
        excess, slope = _add_term(improved + 0.5 + largest, broadcast(-1), broadcast(0), 1)
        excess, slope = _add_term(improved + 0.5 - scan.nearest_distance, excess, slope, -1)
        for edge in range(first, end):
            shifted = improved + 0.5 - simd_abs(load(entries, edge) - 0.5)
            excess, slope = _add_term(shifted, excess, slope, 1)
        improved = _newton_step(improved, excess, slope, largest)
    return simd_max(improved, 0)


@inlined
def is_in_odd_set(v: Any, position: Any, flipped: Any) -> Any:
    return (v > 0.5) ^ (flipped == position)


@inlined
def project_entry(v: Any, in_odd_set: Any, shift: Any) -> Any:
    """Return one entry of the projection, given the odd set and the shift β."""
    return clip_to_unit(where(in_odd_set, v - shift, v + shift))


@inlined
def clip_to_unit(value: Any) -> Any:
    return simd_min(simd_max(value, 0), 1)


@inlined
def _newton_step(shift: Any, excess: Any, slope: Any, largest: Any) -> Any:
    """Return the next β. It never passes the value at which the largest w alone reaches 1."""
    return simd_min(shift - excess / simd_max(slope, 1e-6), 0.5 - largest)


@inlined
def _add_term(shifted: Any, excess: Any, slope: Any, sign: int) -> tuple[Any, Any]:
    """Add the term max(w + β, 0) to the excess and its slope, or remove it if `sign` is −1."""
    return excess + simd_max(shifted, 0) * sign, slope + where(shifted > 0, sign, 0)
