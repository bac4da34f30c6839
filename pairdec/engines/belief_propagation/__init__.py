"""Belief propagation, with SIMD lanes across frames or, as in `lifting`, across checks.

`binary` has the main loop for binary codes. It alternates a channel detector with a rule for the
check nodes:

- the rules are `sum_product` and `min_sum`;
- the detectors are `bit_detector`, `pair_detector` and `trellis_detector`, and in fixed point
  `integer_detector`.

Those work in single precision, where messages saturate. `log_rule` and `log_detectors` do the same
steps in double precision, for the frames on which that matters.

`nonbinary` decodes over larger fields, with the steps of `forward_backward`.
"""
