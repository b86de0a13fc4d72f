import numpy as np
import pytest


class Planted:
    """A noisy table of rank 2, with a fifth of it hidden."""

    noise = 0.01

    def __init__(self, rows: int = 60, cols: int = 12) -> None:
        rng = np.random.default_rng(1)
        self.truth = rng.normal(size=(rows, 2)) @ rng.normal(size=(2, cols))
        self.gaps = rng.random(self.truth.shape) < 0.2
        noisy = self.truth + self.noise * rng.normal(size=self.truth.shape)
        self.table = np.where(self.gaps, np.nan, noisy)

    def check(self, filled: object) -> None:
        np.testing.assert_allclose(np.asarray(filled, float), self.truth,
                                   atol=15 * self.noise)


@pytest.fixture
def planted() -> Planted:
    return Planted()
