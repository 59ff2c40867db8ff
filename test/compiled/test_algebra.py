import numpy as np
import pytest

from bristle.compiled.algebra import cholesky, product, pseudo_inverse, solved
from bristle.compiled.arrays import angles_of, sines_cosines, tangents


@pytest.mark.parametrize("seed", range(20))
def test_each_routine_agrees_with_numpys(seed):
    random = np.random.default_rng(seed)
    size = random.integers(1, 17)
    square, tall = random.normal(size=(size, size)), random.normal(size=(size + 2, 3))
    square[0, 0] *= size == 1  # which needs a pivot
    positive, sides = square @ square.T + np.eye(size), tall[:size]
    flat = tall[:, [0, 1, 1]] * [1, 1, seed % 2]  # with a column twice, or one of zeros
    for found, expected in [
        (product(square, sides), square @ sides),
        (product(square, sides[:, 0]), square @ sides[:, 0]),
        (solved(square, sides), np.linalg.solve(square, sides)),
        (cholesky(positive), np.linalg.cholesky(positive)),
        (pseudo_inverse(tall), np.linalg.pinv(tall)),
        (pseudo_inverse(flat), np.linalg.pinv(flat)),
        (angles_of(tall.T, tall[:, 0]), np.arctan2(tall.T, tall[:, 0])),
        (tangents(square / 9), np.tan(square / 9)),
        (angles_of(*sines_cosines(seed / 9)), seed / 9),
        (sines_cosines(9 * tall[:, 0]), (np.sin(9 * tall[:, 0]), np.cos(9 * tall[:, 0]))),
    ]:
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11 * np.abs(expected).max())
