"""Cirq's samplers and Google's virtual machines."""

import pickle
import sys
from itertools import pairwise
from types import SimpleNamespace

import cirq
import numpy as np
import pytest

from qbench import Circuit, Param, UsageError, load_backend
from qbench.testing import check_backend

TRIANGLE = Circuit(3).ry(Param(0), 0).cx(0, 1).crx(Param(1), 1, 2).cx(0, 2)
ANGLES, PAULIS = [[2.0, 0.3]], ["ZII", "IZZ", "IIZ"]


class Line(cirq.Device):
    """Four qubits in a row, with no CZ gate."""

    gateset = cirq.SqrtIswapTargetGateset()

    @property
    def metadata(self):
        qubits = cirq.GridQubit.rect(1, 4)
        return cirq.GridDeviceMetadata(pairwise(qubits), self.gateset)

    def validate_operation(self, operation):
        apart = len(operation.qubits) == 2 and not operation.qubits[0].is_adjacent(operation.qubits[1])
        if not cirq.is_measurement(operation) and (apart or operation not in self.gateset):
            raise ValueError(f"{operation} is not native")


class Remote(cirq.Sampler):
    def __init__(self, fails_at):
        self.calls, self.fails_at, self.access_token = 0, fails_at, "not-for-records"

    def run_sweep(self, program, params, repetitions=1):
        self.calls += 1
        if self.calls == self.fails_at:
            raise RuntimeError(f"calibrating; you sent {self.access_token}")
        return cirq.Simulator(seed=0).run_sweep(program, params, repetitions)


def test_circuits_reach_a_device_in_its_own_gates_and_couplings():
    backend = load_backend("cirq", device=(cirq.Simulator(), Line(), Line.gateset), shots=20_000, mitigation="zne")
    due = load_backend().expectations(TRIANGLE, ANGLES, PAULIS)
    np.testing.assert_allclose(backend.expectations(TRIANGLE, ANGLES, PAULIS), due, atol=0.03)
    with pytest.raises(UsageError, match="names no gates to compile to"):
        load_backend("cirq", device=(cirq.Simulator(), Line())).expectations(TRIANGLE, ANGLES, PAULIS)


def test_a_remote_sampler_needs_a_budget_and_is_paid_once(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cirq_lab", SimpleNamespace(sampler=(sampler := Remote(fails_at=3))))
    run = ["run", "model=bell", "model.epochs=2", "dataset.classes=[setosa,virginica]", "dataset.test_size=4"]
    run += ["eval_backend=cirq", "eval_backend.device=cirq_lab:sampler", "--json"]
    assert ("max_shots=4096" in cli(*run).out, sampler.calls) == (True, 0)
    failed = cli(*run, "eval_backend.max_shots=4096").out
    assert ("calibrating; you sent [hidden]" in failed, sampler.calls) == (True, 3)
    (record,) = cli(*run, "eval_backend.max_shots=2048").objects
    assert (record["evaluation"]["backend"]["resumed_jobs"], sampler.calls) == (2, 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "cirq:Simulator", "depolarizing": 0.1}, "noise of its own"),
        ({"optimization_level": 0}, "applies only to a device"),
        ({"device": "math:pi"}, "must be a cirq.Sampler"),
        ({"device": "willow"}, "choose from rainbow|need an extra"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(UsageError, match=message):
        load_backend("cirq", **options)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "gates"), [("willow_pink", 7), ("weber", 14)])
def test_a_virtual_machine_is_noisy_and_mitigation_helps(name, gates):
    pytest.importorskip("cirq_google")
    due = load_backend().expectations(TRIANGLE, ANGLES, PAULIS)
    plain, mitigated = (load_backend("cirq", device=name, shots=20_000, mitigation=m) for m in (None, "zne+readout"))
    plain = pickle.loads(pickle.dumps(plain))
    before, after = (np.abs(each.expectations(TRIANGLE, ANGLES, PAULIS) - due).max() for each in (plain, mitigated))
    assert before > max(0.04, 2 * after)
    assert plain.details()["two_qubit_gates"] == gates  # Weber has errors only for gates of which a CZ takes two.
    assert (plain.details()["device"], plain.details()["simulated"]) == (name, True)


@pytest.mark.slow
def test_the_conformance_kit_passes(short_kit):
    checks = check_backend("cirq", device="cirq:Simulator", examples=1, max_qubits=3, mitigation="zne+readout")
    assert [check for check in checks if not check.passed] == []
