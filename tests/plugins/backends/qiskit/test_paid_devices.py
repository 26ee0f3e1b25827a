"""A vendor's device that may cost money, and that fails in each way that its client can."""

import logging
import pickle
import sys
import time
from types import SimpleNamespace

import numpy as np
import pytest
from qiskit.providers import BackendV2, JobError, JobStatus, Options
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.transpiler import Target

from qbench import Circuit, Param, QbenchError, UsageError, load_backend

TOKEN = "s3cret-0f-the-vend0r"
RUN = ["run", "model=bell", "model.epochs=2", "model.starts=1", "dataset.classes=[setosa,virginica]"]
RUN += ["dataset.test_size=6", "eval_backend=qiskit", "eval_backend.shots=10"]


class HTTPError(Exception):
    def __init__(self, code):
        super().__init__(f"HTTP {code} for https://vendor.invalid/jobs?key={TOKEN}")
        self.response = SimpleNamespace(status_code=code)


class Job:
    def __init__(self, device, result):
        self.device, self.number, self.outcome, self.failed = device, len(device.jobs), result, False

    def job_id(self):
        return f"job-{self.number}"

    def status(self):
        return JobStatus.ERROR if self.failed else JobStatus.DONE

    def result(self):
        fault = self.device.on_result.pop(self.number, None)
        if fault == "partial":
            self.outcome.results[1] = None
        elif fault == "short":
            self.outcome.results[0].data.counts = {"0x0": 3}
        elif fault:
            self.failed = isinstance(fault, JobError)
            raise fault
        return self.outcome


class Vendor(BackendV2):
    max_circuits, max_shots = 4, 5000

    def __init__(self):
        super().__init__(name="vendor")
        self.client = SimpleNamespace(api_token=TOKEN)
        self.jobs, self.on_submit, self.on_result = [], [], {}

    @property
    def target(self):
        return Target.from_configuration(["rz", "sx", "x", "cz", "measure"], 100)

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, circuits, shots):
        assert len(circuits) <= self.max_circuits
        logging.getLogger("qiskit_vendor").warning("posting with %s", TOKEN)
        if self.on_submit and (fault := self.on_submit.pop(0)):
            raise fault
        self.jobs.append(Job(self, self.simulate(circuits, shots)))
        return self.jobs[-1]

    def simulate(self, circuits, shots):
        return BasicSimulator().run(circuits, shots=shots, seed_simulator=len(self.jobs)).result()

    def retrieve_job(self, job_id):
        return self.jobs[int(job_id.removeprefix("job-"))]

    @property
    def sizes(self):
        return [len(job.outcome.results) for job in self.jobs]


@pytest.fixture
def vendor(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    logging.getLogger("qiskit_vendor")
    yield Vendor()
    texts = [path.read_bytes().decode("latin-1") for path in tmp_path.rglob("*") if path.is_file()]
    assert TOKEN not in "".join(texts + [record.getMessage() for record in caplog.get_records("call")])


@pytest.fixture
def run(cli, vendor, monkeypatch):
    """Evaluates 6 rows on the vendor's device, in jobs of 4 and 2 circuits."""
    module = f"lab_{time.monotonic_ns()}"
    monkeypatch.setitem(sys.modules, module, SimpleNamespace(device=vendor))

    def command(*more, shots=60, name="run"):
        budget = [] if shots is None else [f"eval_backend.max_shots={shots}"]
        outcome = cli(name, *RUN[1:], f"eval_backend.device={module}:device", *budget, *more)
        assert TOKEN not in outcome.out + outcome.err
        outcome.text = " ".join((outcome.out + outcome.err).split())
        return outcome

    return command


@pytest.mark.parametrize(
    ("shots", "more", "due"), [(None, [], 60), (199, ["eval_backend.mitigation=zne+readout"], 200)]
)
def test_a_budget_must_cover_the_run_before_its_first_job(run, vendor, shots, more, due):
    assert f"set eval_backend.max_shots={due} or more" in run(*more, shots=shots).text
    assert vendor.jobs == []
    estimate = run(*more, "--json", name="estimate").objects[0]["parts"][1]
    evaluation = run(*more, "--json", shots=due).objects[0]["evaluation"]
    assert estimate["shots"] == evaluation["resources"]["shots"] == 10 * sum(vendor.sizes) == due
    assert estimate["jobs"] == len(evaluation["backend"]["job_ids"]) == len(vendor.jobs)
    assert evaluation["backend"]["simulated"] is False


@pytest.mark.slow
def test_the_budget_covers_all_runs_of_a_command(cli):
    more = [f"eval_backend.device={__file__}:Vendor", "eval_backend.max_shots=100", "seed=0,1", "--jobs=1", "--json"]
    first, second = cli(*RUN, *more).objects
    assert (first["status"], second["status"]) == ("ok", "failed")
    assert "other work in this command takes 60" in second["error"]["message"]


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), HTTPError(401)], ids=repr)
def test_an_interrupted_run_pays_for_nothing_twice(run, vendor, fault):
    vendor.on_result[1] = fault
    assert run().status != 0
    (record,) = run("--json", shots=0).objects
    assert (record["status"], record["evaluation"]["backend"]["resumed_jobs"], vendor.sizes) == ("ok", 2, [4, 2])
    assert "max_circuits=4" not in run("--force", "eval_backend.max_circuits=3").text
    assert vendor.sizes == [4, 2, 3, 3]


@pytest.mark.parametrize(
    ("fault", "message", "again"),
    [
        (JobError(f"the laser is off, {TOKEN}"), "job job-0 failed", 4),
        ("partial", "job job-0 on vendor returned 10 shots for only 3 of its 4 circuits", 1),
        ("short", "job job-0 on vendor returned 10 shots for only 3 of its 4 circuits", 1),
    ],
    ids=["failed", "partial", "short"],
)
def test_a_failed_job_is_named_and_only_what_is_missing_is_bought_again(run, vendor, fault, message, again):
    vendor.on_result[0] = fault
    assert message in run().text
    assert "had max_circuits=4" in run("eval_backend.max_circuits=2").text
    (record,) = run("--json", shots=10 * again).objects
    assert (record["evaluation"]["backend"]["failed_job_ids"], vendor.sizes) == (["job-0"], [4, 2, again])


def test_a_submission_is_repeated_only_if_it_surely_did_nothing(run, vendor, tmp_path):
    vendor.on_submit, vendor.on_result = [HTTPError(429), None, HTTPError(502)], {0: ConnectionError()}
    assert "gave no answer (HTTP 502)" in run().text
    assert "may have reached vendor" in run().text
    assert vendor.sizes == [4]
    next(tmp_path.rglob("*-1.json")).unlink()
    assert (run().status, vendor.sizes) == (0, [4, 2])


def test_a_refused_job_keeps_the_others(run, vendor):
    vendor.on_submit = [None, HTTPError(400)]
    assert "came to nothing" in run().text
    assert (run(shots=20).status, vendor.sizes) == (0, [4, 2])


def test_limits_and_pickles_outside_a_run(vendor):
    flip = Circuit(1).rx(Param(0), 0)
    with pytest.raises(UsageError, match="takes 1 to 5,000 shots"):
        load_backend("qiskit", device=vendor, shots=5001)
    with pytest.raises(UsageError, match="gates on vendor, which takes 6"):
        load_backend("qiskit", device=vendor, max_gates=6, mitigation="zne").probabilities(flip, [[0]])
    backend = load_backend("qiskit", device=vendor, shots=10, max_shots=70)
    rows = np.pi * np.array([[0, 1, 1, 0, 1]]).T
    assert backend.probabilities(flip, rows)[:, 1].tolist() == [0, 1, 1, 0, 1]
    with pytest.raises(QbenchError, match="max_shots=100"):
        backend.probabilities(flip, rows)
    assert vendor.sizes == [4, 1]
    assert TOKEN.encode() not in pickle.dumps(backend)


def test_read_out_is_mitigated_at_a_hundred_qubits(vendor):
    rng, errors = np.random.default_rng(0), np.linspace([0.002, 0.01], [0.004, 0.03], 100)

    def read(circuit, shots):
        """The circuits have only X gates. Each qubit has errors of its own, which favour 0."""
        bits = np.zeros(100, int)
        for step in circuit:
            bits[circuit.find_bit(step.qubits[0]).index] ^= step.name == "x"
        seen = bits ^ (rng.random((shots, 100)) < errors[np.arange(100), bits])
        order = {circuit.find_bit(s.clbits[0]).index: circuit.find_bit(s.qubits[0]).index for s in circuit if s.clbits}
        text = (seen[:, [order[bit] for bit in range(100)[::-1]]] + 48).astype(np.uint8)
        keys, counts = np.unique(text.ravel().view("S100"), return_counts=True)
        counts = {key.decode(): count for key, count in zip(keys, counts, strict=True)}
        return SimpleNamespace(success=True, data=SimpleNamespace(counts=counts))

    vendor.simulate = lambda circuits, shots: SimpleNamespace(results=[read(each, shots) for each in circuits])
    circuit, signs = Circuit(100), np.ones(100)
    for qubit in range(1, 100, 3):
        circuit.x(qubit)
        signs[qubit] = -1
    paulis, due = [*circuit.each("Z"), "Z" * 20 + "I" * 80], [*signs, -1]
    plain, mitigated = (
        load_backend("qiskit", device=vendor, shots=5000, max_shots=10**5, mitigation=m) for m in (None, "readout")
    )
    assert np.abs(plain.expectations(circuit, None, paulis)[0] - due)[-3:].max() > 0.15
    missed = np.abs(mitigated.expectations(circuit, None, paulis)[0] - due)
    assert (missed[:100].mean() < 0.003, missed[100] < 0.06) == (True, True)
    zeros = [backend.overlaps(circuit, np.empty((2, 0)))[0, 1] for backend in (plain, mitigated)]
    assert zeros == pytest.approx([np.prod(1 - errors[:, 0]), 1], abs=0.04)
    assert plain.bit_strings(circuit).mean(axis=1).round()[0].tolist() == ((1 - signs) / 2).tolist()
