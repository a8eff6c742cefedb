"""Matrix products that stay on one core."""

import numpy as np

from xl_papercut.runtime.one_core import one_core
from xl_papercut.sequencing.problem import Floats

_MOST_ON_ONE_CORE = 2**18 - 1
"""OpenBLAS hands larger products to its threads. On a PC with other work to do, waiting for them
made whole searches five times as slow."""


def product(left: Floats, right: Floats) -> Floats:
    """Multiply two matrices, in parts if that saves the time it takes to limit BLAS's threads."""
    rows = _MOST_ON_ONE_CORE // max(right.size, 1)
    if len(left) <= rows:
        return left @ right
    if rows < 2:
        with one_core():
            return left @ right
    result = np.empty((len(left), right.shape[1]), np.result_type(left, right))
    for first in range(0, len(left), rows):
        np.matmul(left[first : first + rows], right, out=result[first : first + rows])
    return result
