"""A circuit as text, one line for each qubit."""

from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import GATES, Gate, Param


def draw(circuit: Circuit, width: int = 100) -> str:
    """Draw the circuit, folded to `width` characters. `θ3` is column 3 of the angle matrix."""
    names = [f"q{qubit}".ljust(len(str(circuit.n_qubits - 1)) + 2) for qubit in range(circuit.n_qubits)]
    folds = [list(names)]
    for column in _columns(circuit):
        size = max(map(len, column.values()))
        if len(folds[-1][0]) + size + 2 > width and folds[-1] != names:
            folds.append(list(names))
        for qubit in range(circuit.n_qubits):
            folds[-1][qubit] += "─" + column.get(qubit, "").center(size, "─")
    return "\n\n".join("\n".join(line + "─" for line in fold) for fold in folds)


def _columns(circuit: Circuit) -> list[dict[int, str]]:
    """Each gate goes in the first column where every wire that it spans is free."""
    columns: list[dict[int, str]] = []
    first_free = [0] * circuit.n_qubits
    for gate in circuit.gates:
        span = range(min(gate.qubits), max(gate.qubits) + 1)
        index = max(first_free[qubit] for qubit in span)
        if index == len(columns):
            columns.append({})
        symbols = dict(zip(gate.qubits, _symbols(gate), strict=True))
        for qubit in span:
            columns[index][qubit] = symbols.get(qubit, "┼")
            first_free[qubit] = index + 1
    return columns


def _symbols(gate: Gate) -> list[str]:
    controls = GATES[gate.name].controls % len(gate.qubits)
    base = gate.name.removeprefix("m").removeprefix("c") if controls else gate.name
    symbol = "×" if base == "swap" else base.upper()
    if gate.angle is not None:
        symbol += f"(θ{gate.angle.column})" if isinstance(gate.angle, Param) else f"({gate.angle:.3g})"
    return ["●"] * controls + [symbol] * (len(gate.qubits) - controls)
