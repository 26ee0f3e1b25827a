"""Models that are written with another library get the whole audit."""

from pathlib import Path

import pytest

import qbench
from qbench.registry.plugins import registry

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "file", "library", "options"),
    [
        ("hybrid", "pennylane_torch.py", "torch", {"model.epochs": 3, "model.layers": 1}),
        ("qiskit-vqc", "qiskit_vqc.py", "qiskit_machine_learning", {"model.evaluations": 20}),
    ],
)
def test_the_backend_finds_their_twelve_weights(model, file, library, options, request):
    pytest.importorskip(library)
    request.addfinalizer(registry.cache_clear)
    checks = ["training", "trainability"]
    training, trainability = qbench.audit(
        model, "iris", seeds=[0], checks=checks, options=options, plugin=EXAMPLES / file, out=None
    )
    assert training["figures"]["frozen"] == {"angles": 12}
    assert trainability["figures"]["at"][:3] == [2, 3, 4]
