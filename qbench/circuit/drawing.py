"""A circuit as text, one line for each qubit."""

from collections.abc import Iterable

from qbench.circuit.gates import BARRIER, GATES, Gate, Param


def draw(n_qubits: int, gates: Iterable[Gate], width: int = 100) -> str:
    """Draw the circuit, folded to `width` characters. `θ3` is column 3 of the angle matrix."""
    names = [f"q{qubit}".ljust(len(str(n_qubits - 1)) + 2) for qubit in range(n_qubits)]
    folds = [list(names)]
    for column in _columns(n_qubits, gates):
        size = max(map(len, column.values()))
        if len(folds[-1][0]) + size + 2 > width and folds[-1] != names:
            folds.append(list(names))
        for qubit in range(n_qubits):
            folds[-1][qubit] += "─" + column.get(qubit, "").center(size, "─")
    return "\n\n".join("\n".join(line + "─" for line in fold) for fold in folds)


def _columns(n_qubits: int, gates: Iterable[Gate]) -> list[dict[int, str]]:
    """Each gate goes in the first column where every wire that it spans is free."""
    columns: list[dict[int, str]] = []
    first_free = [0] * n_qubits
    for gate in gates:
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
    if gate.name == BARRIER:
        return ["░"] * len(gate.qubits)
    controls = GATES[gate.name].controls % len(gate.qubits)
    base = gate.name.removeprefix("m").removeprefix("c") if controls else gate.name
    symbol = "×" if base == "swap" else base.upper()
    if angles := [f"θ{angle.column}" if isinstance(angle, Param) else f"{angle:.3g}" for angle in gate.angles]:
        symbol += f"({','.join(angles)})"
    return ["●"] * controls + [symbol] * (len(gate.qubits) - controls)
