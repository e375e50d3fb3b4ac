import numpy as np
import pytest


@pytest.fixture
def draw():
    return np.random.default_rng(0)


@pytest.fixture
def noise(draw):
    return lambda *shape: 0.15 * draw.standard_normal(shape)
