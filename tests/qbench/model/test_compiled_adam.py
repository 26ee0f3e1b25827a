import numpy as np

from qbench import Adam
from qbench.model.training.compiled_adam import CompiledAdam


def test_it_is_adam_to_the_last_bit():
    rng = np.random.default_rng(0)
    first = rng.normal(size=37)
    plain, compiled = Adam(first.copy(), 0.01, 0.1), CompiledAdam(first.copy(), 0.01, 0.1)
    for gradient in rng.normal(size=(120, 37)) * np.append(0, np.logspace(-200, 5, 36)):
        plain.step(gradient)
        compiled.step(gradient)
    assert plain.weights.tobytes() == compiled.weights.tobytes() != first.tobytes()
