"""One gate at a time, with rows in the inner loop."""

import numba
import numpy as np

from qbench import Param

_FIXED = {"h": np.array([[1, 1], [1, -1]]) / np.sqrt(2), "x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]]}
_FIXED |= {"z": [[1, 0], [0, -1]], "s": [[1, 0], [0, 1j]]}


def _steps(circuit):
    """Each step is A + B cos(f t) + C sin(f t) on a pair of amplitudes."""
    steps, matrices, numbers = [], [], []

    def add(name, qubits, angle):
        *controls, target = (1 << (circuit.n_qubits - 1 - qubit) for qubit in qubits)
        terms = np.zeros((3, 2, 2), complex)
        if name == "p":
            terms[:, [0, 1], [0, 1]] = [[1, 0], [0, 1], [0, 1j]]
        elif name in _FIXED:
            terms[0] = _FIXED[name]
        else:
            terms[1], terms[2] = np.eye(2), -1j * np.array(_FIXED[name[1]])
        bound = isinstance(angle, Param)
        steps.append((sum(controls), target, angle.column if bound else -1))
        matrices.append(terms.reshape(3, 4))
        numbers.append((1 if name == "p" else 0.5, 0 if bound else angle or 0))

    for name, qubits, angle in circuit.gates:
        if name.endswith("swap"):
            *controls, a, b = qubits
            for wires in ((b, a), (*controls, a, b), (b, a)):
                add("x", wires, None)
        elif name == "rzz":
            add("x", qubits, None)
            add("rz", qubits[1:], angle)
            add("x", qubits, None)
        else:
            add(name.lstrip("mc"), qubits, angle)
    return (
        np.array(steps, np.int64).reshape(-1, 3),
        np.array(matrices, complex).reshape(-1, 3, 4),
        np.array(numbers, float).reshape(-1, 2),
    )


@numba.njit(cache=True, nogil=True, fastmath=True)
def _evolve(states, angles, steps, matrices, numbers):
    for row in range(len(states)):
        state = states[row]
        for k in range(len(steps)):
            controls, target, column = steps[k, 0], steps[k, 1], steps[k, 2]
            angle = numbers[k, 0] * (angles[row, column] if column >= 0 else numbers[k, 1])
            cos, sin, m = np.cos(angle), np.sin(angle), matrices[k]
            a, b = m[0, 0] + cos * m[1, 0] + sin * m[2, 0], m[0, 1] + cos * m[1, 1] + sin * m[2, 1]
            c, d = m[0, 2] + cos * m[1, 2] + sin * m[2, 2], m[0, 3] + cos * m[1, 3] + sin * m[2, 3]
            i = controls
            while i < len(state):
                x, y = state[i], state[i + target]
                state[i], state[i + target] = a * x + b * y, c * x + d * y
                i = ((i | target) + 1) & ~target | controls


def measure(plan, angles, states):
    if "native" not in plan.cache:
        plan.cache["native"] = [_steps(circuit) for circuit in (plan.circuit, *plan.bases)]
    main, *bases = plan.cache["native"]
    n = plan.circuit.n_qubits
    order = [0, *(1 + q for q in plan.qubits), *(1 + q for q in range(n) if q not in plan.qubits)]
    result = np.empty((len(angles), len(bases), 2 ** len(plan.qubits)))
    step = max(1, 2**16 >> n)
    for start in range(0, len(angles), step):
        rows = slice(start, start + step)
        part = np.array(angles[rows], order="C")
        psi = np.repeat(np.eye(1, 2**n, dtype=complex), len(part), 0) if states is None else states[rows]
        psi = np.array(psi, order="C")
        _evolve(psi, part, *main)
        for index, basis in enumerate(bases):
            turned = psi.copy()
            _evolve(turned, part, *basis)
            squares = (turned.real**2 + turned.imag**2).reshape(-1, *[2] * n).transpose(order)
            result[rows, index] = squares.reshape(len(part), result.shape[2], -1).sum(axis=2)
    return result
