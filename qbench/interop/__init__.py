"""Circuits to and from Qiskit, OpenQASM and Cirq, and Qiskit's primitives. An SDK is imported only when needed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qbench.backend.link import BackendLink
from qbench.interop.cirq_circuits import from_cirq, to_cirq
from qbench.interop.converted import Converted
from qbench.interop.linking import link_to
from qbench.interop.qasm import from_qasm, to_qasm
from qbench.interop.qiskit_circuits import from_qiskit, to_qiskit
from qbench.interop.sources import ANSATZES, FEATURE_MAPS, convert, from_library

if TYPE_CHECKING:
    from qbench.interop.primitives.estimator import Estimator
    from qbench.interop.primitives.kernel import FidelityKernel as FidelityKernel
    from qbench.interop.primitives.sampler import Sampler

# FidelityKernel is left out, since `import *` must work without the extra that it needs.
__all__ = [
    "ANSATZES",
    "FEATURE_MAPS",
    "BackendLink",
    "Converted",
    "Estimator",
    "Sampler",
    "convert",
    "from_cirq",
    "from_library",
    "from_qasm",
    "from_qiskit",
    "link_to",
    "to_cirq",
    "to_qasm",
    "to_qiskit",
]


_PRIMITIVES = {"Estimator": "estimator", "Sampler": "sampler", "FidelityKernel": "kernel"}


def __getattr__(name: str) -> Any:
    if name not in _PRIMITIVES:
        raise AttributeError(f"module 'qbench.interop' has no attribute {name!r}")
    return getattr(import_module(f"qbench.interop.primitives.{_PRIMITIVES[name]}"), name)
