"""Batches of fake copies of the predictors, each drawn once and kept for every step.

Moving the rows of the predictors one way is the same as moving a residual the other way. Linear
models use ``residuals``, which is far cheaper, and the others use ``columns``.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints

_NUMBERS_IN_A_BATCH = 2_000_000
_SMALLEST_BATCH = 8


def batches(count: int, length: int) -> Iterator[int]:
    """Sizes of batches of ``count`` vectors of this length, so that memory stays bounded."""
    size = max(_NUMBERS_IN_A_BATCH // length, _SMALLEST_BATCH)
    return (min(size, count - start) for start in range(0, count, size))


def shuffles(rng: np.random.Generator, count: int, n: int) -> Ints:
    """``count`` permutations of ``n`` rows."""
    orders = np.tile(np.arange(n), (count, 1))
    return rng.permuted(orders, axis=1, out=orders)


class Permutations:
    """Copies of ``Z`` with the rows shuffled: row ``i`` goes to ``orders[copy, i]``."""

    def __init__(self, Z: Floats, count: int, rng: np.random.Generator) -> None:
        self._Z = Z
        self.orders = shuffles(rng, count, len(Z))

    def __len__(self) -> int:
        return len(self.orders)

    def keep(self, alive: Bools) -> None:
        if not alive.all():
            self.orders = self.orders[alive]

    def residuals(self, residual: Floats, dtype: type = float) -> Floats:
        """Copies x rows."""
        return residual.astype(dtype).take(self.orders)

    def columns(self) -> Iterator[Floats]:
        """Each copy, as terms x rows."""
        inverse = np.empty(len(self._Z), dtype=int)
        for order in self.orders:
            inverse[order] = np.arange(len(order))
            yield self._Z.T.take(inverse, axis=1)


class Rotations:
    """Uniformly random rotations that leave the mean alone (Lysen 2009, chapter 4).

    No n by n matrix is formed. A rotation takes orthonormal vectors to random orthonormal ones,
    so it is drawn only for the directions that it is asked about, as they come up.
    """

    def __init__(self, Z: Floats, count: int, rng: np.random.Generator) -> None:
        self._Z, self._rng = Z, rng
        self._seeds = rng.integers(2**63, size=count)
        self._directions = np.empty((0, len(Z)))
        self._images = np.empty((count, 0, len(Z)))

    def __len__(self) -> int:
        return len(self._seeds)

    def keep(self, alive: Bools) -> None:
        self._seeds, self._images = self._seeds[alive], self._images[alive]

    def residuals(self, residual: Floats, dtype: type = float) -> Floats:
        """Copies x rows, for a residual that sums to zero."""
        new = residual - (self._directions @ residual) @ self._directions
        if (length := np.linalg.norm(new)) > 1e-7 * np.linalg.norm(residual):
            new -= (self._directions @ new) @ self._directions
            image = self._rng.standard_normal((len(self._seeds), 1, len(new)))
            image -= image.mean(axis=2, keepdims=True)
            image -= (image @ self._images.mT) @ self._images
            image /= np.linalg.norm(image, axis=2, keepdims=True)
            self._directions = np.vstack([self._directions, new / length])
            self._images = np.concatenate([self._images, image], axis=1)
        return ((self._directions @ residual) @ self._images).astype(dtype, copy=False)

    def columns(self) -> Iterator[Floats]:
        """Each copy, as terms x rows."""
        for seed in self._seeds:
            noise = np.random.default_rng(seed).standard_normal((len(self._Z), len(self._shape)))
            frame, triangle = np.linalg.qr(noise - noise.mean(axis=0))
            yield self._shape.T @ (frame * np.sign(triangle.diagonal())).T

    @cached_property
    def _shape(self) -> Floats:
        """The centred terms in an orthonormal basis of the space that they span."""
        _, lengths, axes = np.linalg.svd(self._Z - self._Z.mean(axis=0), full_matrices=False)
        return (lengths[:, None] * axes)[: len(self._Z) - 1]
