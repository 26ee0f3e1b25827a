"""To and from OpenQASM."""

import contextlib
import io
import re

from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Param
from qbench.errors import UsageError
from qbench.interop.converted import Converted, assemble
from qbench.interop.qiskit_circuits import from_qiskit, table_gates


def to_qasm(circuit: Circuit) -> str:
    """An OpenQASM 3 program with the input `theta_k` for column k."""
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";']
    if any(gate.name == "rzz" for gate in circuit.gates):
        lines.append("gate rzz(t) a, b { cx a, b; rz(t) b; cx a, b; }")
    lines += [f"input float[64] theta_{column};" for column in range(circuit.n_params)]
    lines.append(f"qubit[{circuit.n_qubits}] q;")
    for name, qubits, angle in circuit.gates:
        call = f"ctrl({len(qubits) - 1}) @ p" if name == "mcp" else name
        if angle is not None:
            call += f"(theta_{angle.column})" if isinstance(angle, Param) else f"({angle!r})"
        lines.append(f"{call} {', '.join(f'q[{qubit}]' for qubit in qubits)};")
    return "\n".join(lines) + "\n"


def from_qasm(program: str) -> Converted:
    """Read the text of an OpenQASM 3 or 2 program. Its parameters are its inputs, in the order declared."""
    import openqasm3
    import qiskit_qasm3_import
    from qiskit import qasm2

    if not isinstance(program, str) or not program.strip():
        raise UsageError("from_qasm takes the text of an OpenQASM program, but got none")
    complaints = io.StringIO()
    try:
        if re.search(r"^\s*OPENQASM\s+2", program, re.MULTILINE):
            return from_qiskit(qasm2.loads(program, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS))
        with contextlib.redirect_stderr(complaints):
            tree = openqasm3.parse(program)
        circuit = qiskit_qasm3_import.convert(tree)
    except UsageError:
        raise
    except Exception as error:  # Three libraries, each with errors of its own.
        reason = complaints.getvalue().strip() or str(error) or _syntax_error(error)
        raise UsageError(f"cannot read the OpenQASM program: {reason}") from error
    inputs = [line.identifier.name for line in tree.statements if isinstance(line, openqasm3.ast.IODeclaration)]
    if not circuit.num_qubits:
        raise UsageError("the OpenQASM program declares no qubits")
    return assemble(circuit.num_qubits, table_gates(circuit), inputs)


def _syntax_error(error: Exception) -> str:
    """The parser's own error is blank; the token that stopped it is two causes down."""
    cause = next(iter(getattr(error.__cause__, "args", ())), None)
    token = getattr(cause, "offendingToken", None)
    return f"syntax error at {token.text!r} on line {token.line}" if token else "syntax error"
