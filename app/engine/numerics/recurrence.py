"""Linear recurrences, solved in compiled code rather than term by term."""

import numpy as np
import scipy

from app.engine.numerics.arrays import Floats, Integers

# Up to this many entries a banded matrix is the quicker form, zeros and all; past it, a sparse one.
_MAX_BAND_ENTRIES = 100_000


class Recurrence:
    """x[i] = b[i] + Σ a·x[j], for `size` terms. Each link adds a multiple a of a `source` j to a later `target` i."""

    def __init__(self, size: int, targets: Integers, sources: Integers) -> None:
        self._size, self._targets, self._sources = size, targets, sources
        self._lags = targets - sources
        self._bands = 1 + int(self._lags.max(initial=0))

    def solve(self, multiples: Floats, constants: Floats) -> Floats:
        """The terms x, from each link's a and each term's b."""
        if self._bands * self._size <= _MAX_BAND_ENTRIES:
            matrix = np.zeros((self._bands, self._size), order="F")
            matrix[self._lags, self._sources] = -multiples
            return np.asarray(scipy.linalg.lapack.dtbtrs(matrix, constants, uplo="L", diag="U")[0])
        diagonal = np.arange(self._size)
        places = (
            np.append(self._targets, diagonal).astype(np.int32),
            np.append(self._sources, diagonal).astype(np.int32),
        )
        sparse = scipy.sparse.csc_array((np.append(-multiples, np.ones(self._size)), places))
        return np.asarray(
            scipy.sparse.linalg.spsolve_triangular(sparse, constants, overwrite_A=True, unit_diagonal=True)
        )
