from pathlib import Path

import pytest

import qbench
from qbench.registry.plugins import register_files, registry


@pytest.fixture(scope="module")
def plugin():
    path = Path(__file__).with_name("known.py")
    register_files(path)
    yield path
    registry.cache_clear()


@pytest.fixture
def audit(plugin):
    """The findings of the named checks, in their order."""

    def findings(model, *checks, seeds=range(5), out=None, allow=600, **data):
        options = {f"dataset.{name}": value for name, value in data.items()}
        return qbench.audit(model, "signs", seeds=seeds, checks=checks, options=options, out=out, allow=allow)

    return findings
