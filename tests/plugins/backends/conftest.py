import pytest

from qbench.testing.backends import agreement, derivatives, identities, sampling


@pytest.fixture
def short_kit(monkeypatch):
    """The kit without its checks of thousands of circuits, which take minutes where each is run on its own."""
    kept = (
        "most significant",
        "Qiskit's matrix",
        "input states",
        "several bases",
        "expectations",
        "counts",
        "overlaps",
    )
    for module in (agreement, derivatives, identities, sampling):
        checks = {name: check for name, check in module.CHECKS.items() if any(word in name for word in kept)}
        monkeypatch.setattr(module, "CHECKS", checks)
