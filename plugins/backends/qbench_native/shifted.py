"""The exact probabilities of all the circuits of a parameter-shift rule, for shots to be drawn from."""

from qbench import ShiftRule
from qbench_native.lowering.schedule import WIDE_QUBITS
from qbench_native.lowering.shifts import lower_shifts
from qbench_native.running import Floats, States, kept, run

# With fewer rows, idle lanes cost more than sharing saves.
_FEWEST_ROWS = 3
# The program has most passes once for each shift, so its size goes with the shifts times the gates.
_LARGEST = 10**6


def saves_work(rule: ShiftRule, rows: int) -> bool:
    circuit = rule.plan.circuit
    return rows >= _FEWEST_ROWS and circuit.n_qubits < WIDE_QUBITS and rule.terms * len(circuit) <= _LARGEST


def shifted_outcomes(rule: ShiftRule, angles: Floats, states: States | None, first_term: int) -> Floats:
    """(rows × terms from the first, bases, outcomes)."""
    plan, key = rule.plan, (rule.gates.tobytes(), rule.shifts.tobytes())
    program, slots = kept(plan, key, lambda: lower_shifts(plan, rule.gates.tolist(), rule.shifts.tolist()))
    result = run(program, angles[:, rule.sources], states).reshape(len(angles), len(slots), -1)
    return result[:, slots[first_term:]].reshape(-1, len(plan.bases), 2 ** len(plan.qubits))
