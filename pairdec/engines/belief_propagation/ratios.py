"""Likelihood ratios P(1)/P(0), in which sum-product needs neither a logarithm nor a tanh.

A log-likelihood ratio (LLR) is ln P(0)/P(1), so such a ratio is e^−LLR.
"""

import math
from typing import Any

from pairdec.runtime.compiled import inlined
from pairdec.runtime.lanes import simd_max, simd_min

# Posteriors and messages are clipped at these magnitudes of their log-likelihood ratio (LLR).
LARGEST_POSTERIOR_LLR, LARGEST_MESSAGE_LLR = 55.0, 30.0
# From this magnitude on, the clipping holds a message back.
SATURATING_LLR = 26.0
# The product of the two largest ratios is still a single-precision number, so nothing overflows.
LARGEST_POSTERIOR, LARGEST_MESSAGE = math.exp(LARGEST_POSTERIOR_LLR), math.exp(LARGEST_MESSAGE_LLR)


@inlined
def clipped(ratio: Any, largest: float) -> Any:
    return simd_min(simd_max(ratio, 1 / largest), largest)
