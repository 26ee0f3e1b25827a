"""Circuits by name from Qiskit's library, and from any file or object that qbench can convert."""

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Param
from qbench.errors import UsageError, describe, suggest
from qbench.interop.cirq_circuits import from_cirq
from qbench.interop.converted import Converted, assemble
from qbench.interop.qasm import from_qasm, read_program
from qbench.interop.qiskit_circuits import from_qiskit, from_trusted

FEATURE_MAPS = ("angle", "z", "zz")
ANSATZES = ("real_amplitudes", "efficient_su2")
_ENTANGLEMENTS = ("full", "linear", "reverse_linear", "pairwise", "circular", "sca")
_MAX_QPY_BYTES = 20_000_000


def from_library(name: str, n_qubits: int, reps: int, entanglement: str | None = None) -> Converted:
    """One of FEATURE_MAPS or ANSATZES. `angle` is RY(πx) on each qubit.

    `entanglement` is Qiskit's name for the pairs, such as "linear"; without one they are Qiskit's default.
    """
    if name not in FEATURE_MAPS + ANSATZES:
        raise UsageError(f"unknown library circuit {name!r}; {suggest(name, FEATURE_MAPS + ANSATZES)}")
    if entanglement not in (None, *_ENTANGLEMENTS):
        raise UsageError(f"unknown entanglement {entanglement!r}; {suggest(str(entanglement), _ENTANGLEMENTS)}")
    kept = _converted_from_library(name, n_qubits, reps, entanglement)
    return replace(kept, circuit=kept.circuit.copy())  # The caller may add gates.


@lru_cache(maxsize=32, typed=True)
def _converted_from_library(name: str, n_qubits: int, reps: int, entanglement: str | None) -> Converted:
    from qiskit.circuit import ParameterVector, QuantumCircuit, library

    if name == "angle":
        circuit = QuantumCircuit(n_qubits)
        for qubit, feature in list(enumerate(ParameterVector("x", n_qubits))) * reps:
            circuit.ry(math.pi * feature, qubit)
        return from_trusted(circuit)
    if name == "zz" and n_qubits == 1:
        name = "z"  # There is no pair to entangle.
    make = getattr(library, name if name in ANSATZES else f"{name}_feature_map")
    pairs = {} if entanglement is None or name == "z" else {"entanglement": entanglement}
    return from_trusted(make(n_qubits, reps=reps, **pairs))


def convert(source: Any) -> Converted:
    """A qbench, Qiskit or Cirq circuit, or the path of an OpenQASM or QPY (.qpy) file."""
    if isinstance(source, Converted):
        return source
    if isinstance(source, str | Path):
        return _from_file(Path(source))
    if isinstance(source, Circuit):
        basic = (part for gate in source.gates for part in gate.lowered() or [gate])  # A barrier stays.
        gates = [(name, on, f"theta_{a.column}" if isinstance(a, Param) else a) for name, on, a in basic]
        return assemble(source.n_qubits, gates, [f"theta_{column}" for column in range(source.n_params)])
    packages = {base.__module__.partition(".")[0] for base in type(source).__mro__}
    if "qiskit" in packages:
        return from_qiskit(source)
    if "cirq" in packages:
        return from_cirq(source)
    raise UsageError(f"expected a qbench, Qiskit or Cirq circuit, or a file's path, not {source!r}")


def _from_file(path: Path) -> Converted:
    if path.suffix == ".py":
        raise UsageError(f"{path} is Python code; save its circuit with qiskit.qpy.dump, or as OpenQASM")
    try:
        return _from_qpy(path) if path.suffix.lower() == ".qpy" else from_qasm(read_program(path))
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise UsageError(f"{path} is not UTF-8 text; give an OpenQASM file, or a QPY file named *.qpy") from error
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from error


def _from_qpy(path: Path) -> Converted:
    from qiskit import qpy

    if path.stat().st_size > _MAX_QPY_BYTES:
        raise UsageError(f"it is larger than the limit of {_MAX_QPY_BYTES // 10**6} MB; save only the circuit to use")
    with path.open("rb") as file:
        try:
            circuits = qpy.load(file)
        except Exception as error:
            raise UsageError(f"not a QPY file that this Qiskit can read ({describe(error)})") from error
    if len(circuits) != 1:
        raise UsageError(f"it holds {len(circuits)} circuits; save the one to use in a file of its own")
    return from_qiskit(circuits[0])
