"""A backend call as one circuit and a matrix of angles, whatever its input states and bases."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qbench.backend.plan import Plan
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Gate, Param
from qbench.devices.preparation import prepare, preparing_circuit
from qbench.errors import UsageError


@dataclass(frozen=True)
class JobSettings:
    """How every batch of one backend is compiled and run."""

    shots: int = 1024
    optimization_level: int = 2
    layout: tuple[int, ...] | None = None
    factors: tuple[int, ...] = (1,)
    calibrates: bool = False
    listed_qubits: int = 12
    """The results of more measured qubits are kept as bits, not as the count of each outcome."""

    @property
    def calibration_circuits(self) -> int:
        return 2 if self.calibrates else 0

    def circuits_for(self, rows: int) -> int:
        """All those of a batch."""
        return rows * len(self.factors) + self.calibration_circuits

    def check_width(self, n_qubits: int, device: Any) -> None:
        if n_qubits > device.num_qubits:
            raise UsageError(
                f"the circuit needs {n_qubits} qubits, but {device.name} has {device.num_qubits}, "
                "counting only qubits that can affect the result; "
                "choose a larger device, or fewer features or qubits"
            )
        if self.layout and (len(self.layout) < n_qubits or max(self.layout) >= device.num_qubits):
            raise UsageError(
                f"layout must list one of the qubits 0 to {device.num_qubits - 1} of {device.name} for each of the "
                f"circuit's {n_qubits or 'qubits'}, not {list(self.layout)}"
            )


@dataclass(frozen=True)
class Template:
    """A job's circuit and measured qubits without its angles: what is transpiled once."""

    key: str
    qubits: tuple[int, ...]
    circuit: Circuit = field(compare=False)


@dataclass(frozen=True)
class Work:
    """What a batch runs: `circuit` once for each row of `angles`, measuring `qubits`."""

    circuit: Circuit
    qubits: tuple[int, ...]
    angles: NDArray

    @property
    def template(self) -> Template:
        return Template(self.circuit.key, self.qubits, self.circuit)

    def split(self, size: int) -> list["Work"]:
        return [replace(self, angles=self.angles[start : start + size]) for start in range(0, len(self.angles), size)]

    def digest(self) -> str:
        # Rounding lets a repeated run find its jobs even if its arithmetic differs in the last bit.
        angles = self.angles.round(9) + 0.0
        described = repr((self.circuit.key, self.qubits, angles.shape)).encode()
        return hashlib.sha256(described + angles.tobytes()).hexdigest()[:20]


def work_for(plan: Plan, angles: NDArray, states: NDArray | None) -> Work:
    """The rows of the result are those of the call, each in every basis in turn."""
    circuit, basis_angles = _measured(plan)
    rows, bases = len(angles), len(plan.bases)
    columns = [np.repeat(angles[:, : plan.circuit.n_params], bases, axis=0), np.tile(basis_angles, (rows, 1))]
    if states is not None:
        preparation, state_angles = prepare(states)
        circuit = _after(preparation, plan)
        columns.append(np.repeat(state_angles, bases, axis=0))
    return Work(circuit, plan.qubits, np.hstack(columns))


def template_for(plan: Plan, states: NDArray | None) -> Template:
    """That of `work_for`."""
    circuit = _measured(plan)[0] if states is None else _after(preparing_circuit(states), plan)
    return Template(circuit.key, plan.qubits, circuit)


def _measured(plan: Plan) -> tuple[Circuit, NDArray]:
    if "device bases" not in plan.cache:
        plan.cache["device bases"] = _with_bases(plan)
    circuit, angles = plan.cache["device bases"]
    return circuit, angles


def _after(preparation: Circuit, plan: Plan) -> Circuit:
    key = ("device states", preparation.key)
    if key not in plan.cache:
        circuit = _measured(plan)[0]
        moved = [_moved(gate, circuit.n_params) for gate in preparation.gates]
        plan.cache[key] = Circuit(circuit.n_qubits, moved).extend(circuit)
    whole: Circuit = plan.cache[key]
    return whole


def _with_bases(plan: Plan) -> tuple[Circuit, NDArray]:
    """Where the bases differ they become angles, so that all share one transpiled circuit and one layout."""
    circuit, columns = plan.circuit.copy(), []
    for qubit in plan.qubits:
        gates = [[gate for gate in basis.gates if gate.qubits == (qubit,)] for basis in plan.bases]
        if all(each == gates[0] for each in gates):
            circuit.extend(gates[0])
            continue
        circuit.rz(Param(circuit.n_params), qubit).ry(Param(circuit.n_params), qubit)
        columns.append([_euler_angles(each) for each in gates])
    return circuit, np.hstack([np.empty((len(plan.bases), 0)), *columns])


def _euler_angles(gates: list[Gate]) -> tuple[float, float]:
    """RZ and then RY equal these gates, but for a last RZ, which no measurement can see."""
    from qiskit.quantum_info import Operator
    from qiskit.synthesis import OneQubitEulerDecomposer

    from qbench.interop.qiskit_circuits import to_qiskit

    alone = Circuit(1, [gate._replace(qubits=(0,)) for gate in gates])
    theta, _, lam = OneQubitEulerDecomposer("ZYZ").angles(Operator(to_qiskit(alone)).data)
    return lam, theta


def _moved(gate: Gate, by: int) -> Gate:
    return gate._replace(angle=Param(gate.angle.column + by)) if isinstance(gate.angle, Param) else gate
