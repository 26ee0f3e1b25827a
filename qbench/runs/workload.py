"""Counting a run's work without doing it."""

from qbench.backend.base import Backend
from qbench.backend.context import Workload
from qbench.dataset import Split
from qbench.runs.spec import Spec


def count_work(spec: Spec, data: Split, backends: dict[str, Backend]) -> dict[str, Workload]:
    """The workload of each backend, by its role."""
    raise NotImplementedError
