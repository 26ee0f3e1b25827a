"""Bad calls are refused, with the cause, before anything runs."""

import numpy as np
import pytest

from qbench import Circuit, Param, UsageError

CIRCUIT = Circuit(2).ry(Param(0), 0).cry(Param(1), 0, 1)
ROW = [[0.1, 0.2]]
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"circuit": "h 0"}, "takes a qbench.Circuit"),
        ({"angles": None}, r"shape \(rows, 2\), but got none"),
        ({"angles": [0.1, 0.2]}, r"but got shape \(2,\)"),
        ({"angles": [[0.1]]}, r"but got shape \(1, 1\)"),
        ({"angles": [[0.1, 0.2], [0.1]]}, "rows have one length"),
        ({"angles": [[1j, 0]]}, "real numbers, not complex128"),
        ({"angles": [[0, 0], [0, np.nan]]}, r"angles\[1, 1\] is nan"),
        ({"angles": [[0, 0]] * 99 + [[np.inf, -np.inf]]}, r"angles\[99, 0\] is inf"),
        ({"qubits": [0, 0]}, "distinct qubits from 0 to 1"),
        ({"qubits": [2]}, "distinct qubits from 0 to 1"),
        ({"qubits": []}, "distinct qubits from 0 to 1"),
        ({"qubits": 1}, "a list of qubits"),
        ({"states": [[1, 0]]}, r"shape \(rows, 4\), not \(1, 2\)"),
        ({"states": [1, 0, 0, 0]}, r"shape \(rows, 4\), not \(4,\)"),
        ({"states": [["a"] * 4]}, "complex amplitudes"),
        ({"states": [[1, 0, 0, 0], [1, 1, 1, 1]]}, "state 1 has norm 2"),
        ({"states": [[np.nan, 0, 0, 0]]}, "state 0 has norm nan"),
        ({"angles": ROW * 2, "states": np.eye(4)}, "angles has 2 rows and states 4"),
        ({"bases": []}, "bases is empty"),
        ({"bases": Circuit(2)}, "bases as a list of circuits"),
        ({"bases": [Circuit(1)]}, r"Circuit\(2\) of one-qubit gates"),
        ({"bases": [Circuit(2).cx(0, 1)]}, "one-qubit gates"),
        ({"bases": [Circuit(2).rx(Param(0), 0)]}, "fixed angles"),
    ],
)
def test_bad_arguments(backend, arguments, message):
    with pytest.raises(UsageError, match=message):
        backend.probabilities(**{"circuit": CIRCUIT, "angles": ROW} | arguments)
    assert not backend.calls
    assert backend.usage.backend_calls == 0


@pytest.mark.parametrize("paulis", ["ZZ", [], None, ["Z"], ["ZA"], ["zz"], [3]], ids=repr)
def test_bad_paulis(backend, paulis):
    with pytest.raises(UsageError, match="Pauli string"):
        backend.expectations(CIRCUIT, ROW, paulis)


@pytest.mark.parametrize("columns", [[2], [-1], [0, 0], [0.5], 1], ids=repr)
def test_bad_columns(backend, columns):
    with pytest.raises(UsageError, match="columns must be"):
        backend.gradients(CIRCUIT, ROW, ["ZZ"], columns=columns)


@pytest.mark.parametrize(("option", "value"), [("shots", 0), ("shots", 1.5), ("seed", -1), ("prune", "maybe")])
def test_bad_options(minimal, option, value):
    with pytest.raises(UsageError, match=f"backend.{option} must be"):
        minimal(**{option: value})


def test_states_in_single_precision_are_normalised_again(backend):
    state = np.array([[0.6, 0.8]], np.float32)
    assert backend.probabilities(Circuit(1), states=state).sum() == pytest.approx(1, abs=1e-14)


def test_a_wide_circuit_is_refused_unless_pruning_narrows_it(minimal):
    circuit = Circuit(200).x(7)
    assert minimal().probabilities(circuit, qubits=[7]).tolist() == [[0, 1]]
    with pytest.raises(UsageError, match=r"200 qubits needs 2\^205 bytes of memory.*use fewer qubits"):
        minimal(prune=False).probabilities(circuit, qubits=[7])


def test_a_result_too_large_for_memory_is_refused(backend):
    with pytest.raises(UsageError, match=r"the result for 100000000 rows needs .* fewer rows"):
        backend.probabilities(Circuit(20), np.empty((10**8, 0)))
    assert not backend.calls
