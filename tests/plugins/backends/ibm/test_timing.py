"""QPU time follows the device's repetition delay and the circuit's duration. The mock's ibm_slow waits 4 ms a shot."""

import re

import numpy as np
import pytest
from qiskit_ibm_runtime import fake_provider

from qbench import Circuit, Param, QbenchError, Workload, load_backend
from qbench.backend.plan import plan_probabilities
from qbench.devices.work import template_for, work_for
from qbench_ibm.estimating import SLOWEST, WIDEST
from qbench_ibm.names import fake_names


def ladder(rungs):
    circuit = Circuit(2)
    for rung in range(rungs):
        circuit.ry(Param(rung), 0).cx(0, 1)
    return circuit


def plan_of(circuit, has_states=False):
    return plan_probabilities(circuit, None, None, has_states, True)


@pytest.mark.parametrize(("device", "delay"), [("fake_manila", 250e-6), ("ibm_miami", 4e-3)])
def test_the_estimate_has_the_delay_of_the_device(cli, bell, addresses, device, delay):
    (estimate,) = cli("estimate", *bell, f"eval_backend.device={device}", "--json").objects
    assert 0 < estimate["qpu_seconds"] - (2 + delay * 20 * 1024) < 0.2
    assert not estimate["time_is_bound"]
    assert not addresses.read_text()


def test_the_estimate_has_the_duration_depth_and_gates_of_the_circuits():
    backend, target = load_backend("ibm", device="fake_manila", shots=1000), fake_provider.FakeManilaV2().target
    shallow, deep = (backend.circuit_for(plan_of(ladder(rungs)), None) for rungs in (1, 201))

    def work(by_circuit, exact=True):
        return Workload(10, 10_000, 1, exact, 2, by_circuit=by_circuit)

    few, mixed, many = (
        backend.estimate_seconds(work(counts))[0] for counts in ({shallow: 10}, {shallow: 7, deep: 3}, {deep: 10})
    )
    # A rung is a CX and two SX gates, on whichever pair of qubits.
    rungs = [gate.duration + 2 * target["sx"][(0,)].duration for gate in target["cx"].values()]
    assert 0.999 * min(rungs) < (many - few) / (200 * 10_000) < 1.001 * max(rungs)
    assert mixed == pytest.approx(0.7 * few + 0.3 * many)
    assert backend.estimate_seconds(work({shallow: 7, deep: 3}, exact=False))[0] == pytest.approx(many)
    assert backend.estimate_details(work({shallow: 7, deep: 3}))["two_qubit_gates"] == 201


def test_of_many_circuits_a_few_give_a_bound():
    backend = load_backend("ibm", device="fake_manila", shots=1000)
    counts = {backend.circuit_for(plan_of(ladder(rungs)), None): 1 for rungs in range(1, 15)}
    each = sum(backend.estimate_seconds(Workload(1, 1000, 1, True, by_circuit={key: 1}))[0] for key in counts)
    work = Workload(14, 14_000, 14, True, by_circuit=counts)
    assert each < backend.estimate_seconds(work)[0] < 1.001 * each
    assert backend.estimate_details(work)["time_is_bound"]


def test_a_workload_without_circuits_has_a_typical_duration():
    backend = load_backend("ibm", device="fake_manila", shots=1000)
    assert backend.estimate_seconds(Workload(20, 20_000, 1, True))[0] == pytest.approx(2 + 0.00035 * 20_000)


@pytest.mark.parametrize("state", [[1, 1, 0, 0], [1, 0, 0, -1], [1, 0, 0, 1j]], ids=["product", "real", "complex"])
def test_the_gates_of_input_states_are_counted(state):
    plan, states = plan_of(ladder(1), has_states=True), np.array([state], dtype=complex) / np.sqrt(2)
    assert template_for(plan, states) == work_for(plan, np.zeros((1, 1)), states).template


def test_the_stand_ins_are_the_slowest_and_the_widest_snapshots():
    fakes = {cls.backend_name: cls for cls in vars(fake_provider).values() if hasattr(cls, "backend_name")}
    assert fake_names() == sorted(fakes)

    def fact(name, key):
        with open(f"{fakes[name].dirname}/{fakes[name].conf_filename}") as file:
            return float((re.search(rf'"{key}": *([\d.]+)', file.read()) or [0, 0])[1])

    for name, key in ((SLOWEST, "default_rep_delay"), (WIDEST, "n_qubits")):
        assert fact(name, key) == max(fact(other, key) for other in fakes) > 0


def test_a_run_on_a_slow_device_is_refused_with_a_budget_that_is_enough(cli, service, bell):
    service.queues["ibm_slow"] = 0
    refusal = cli("run", *bell).err
    assert "about 84.0 s of QPU time on ibm_slow, where a shot takes 4.01 ms" in refusal
    assert service.posts == 0
    assert cli("run", *bell, re.search(r"set (\S+)", refusal)[1]).status == 0
    assert service.jobs[0].request["cost"] > 100


@pytest.mark.parametrize(("device", "rungs"), [("ibm_slow", 1), ("ibm_line", 300)], ids=["slow", "deep"])
def test_each_job_is_timed_before_it_is_sent(service, device, rungs):
    service.queues["ibm_slow"] = 0
    # Without the delay or the duration, 10,000 shots take under 4.6 s.
    with pytest.raises(QbenchError, match="stopped at the budget"):
        load_backend("ibm", device=device, shots=10_000, max_qpu_seconds=5).probabilities(ladder(rungs), [[0] * rungs])
    assert service.posts == 0
