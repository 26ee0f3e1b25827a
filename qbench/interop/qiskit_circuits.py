"""To and from Qiskit."""

from typing import TYPE_CHECKING

from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Param

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def to_qiskit(circuit: Circuit) -> "QuantumCircuit":
    """The same gates on the same qubits, with column k as entry k of a `ParameterVector` named theta.

    Qiskit lists only the parameters in use, so bind `angles[:, [p.index for p in result.parameters]]`.
    It also counts qubit 0 as the least significant bit, where qbench counts it as the most.
    """
    from qiskit import QuantumCircuit
    from qiskit.circuit import ParameterVector

    columns = ParameterVector("theta", circuit.n_params)
    result = QuantumCircuit(circuit.n_qubits)
    for name, qubits, angle in circuit.gates:
        angles = [] if angle is None else [columns[angle.column] if isinstance(angle, Param) else angle]
        wires = (list(qubits[:-1]), qubits[-1]) if name == "mcp" else qubits
        getattr(result, name)(*angles, *wires)
    return result
