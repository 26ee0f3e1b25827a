"""What a ranking needs to know of a model: a few numbers for each of its runs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median_low
from typing import Any, NamedTuple

from qbench.basics.metrics import Metric
from qbench.store.record import Record
from qbench.tables.approximations import truncation_faults, truncation_of, truncations_in
from qbench.tables.cautions import judged, metrics_of
from qbench.tables.labels import approximations_in

# A rough price for exact runs: 1,000 shots a circuit, each with the usual wait of 250 µs and a circuit of 100 µs.
PRICED_SHOTS, SECONDS_PER_SHOT = 1000, 350e-6
_MEASURED_BASES = 3
_SIZES = ("parameters", "depth", "two_qubit_gates")


class Result(NamedTuple):
    """Of one run, with its tuning. A failed one has an error and no score."""

    score: float | None
    qubits: int = 0
    circuits: int = 0
    seconds: float = 0.0
    shots: int = 0
    parameters: int | None = None
    depth: int | None = None
    two_qubit_gates: int | None = None
    uses_circuit: bool | None = None
    """Whether the predictions changed when the circuit's answers were cut off; None if that was not tried."""
    error: str | None = None


@dataclass(frozen=True, eq=False)
class Entrant:
    label: str
    """The model's name, and whatever sets these runs apart from its plain ones."""
    name: str
    results: Mapping[str, Sequence[Result]]
    """For each task, one a seed; or none, where the model has declared that it does not take such data."""
    classical: bool
    ran_circuits: bool
    """Of its own: measuring input states for a model of features does not count."""
    candidates: int
    """The most that a run tried; 0 if none was tuned."""
    command: str = ""
    built_in: bool = False
    shipped: bool = False
    reference: bool = False
    """Whether its scores are those that other runs on a series stored."""
    approximations: str = ""
    """Bins of the target, shots that no setting asked for, and truncation, as a label says them."""
    truncation: float = 0.0
    faults: Sequence[str] = ()
    """Each is the rest of a warning about it."""
    bundle: str = ""
    """The name of the colleague's bundle that its runs are from, if they are."""

    @property
    def runs(self) -> list[Result]:
        return [run for runs in self.results.values() for run in runs]

    @property
    def kind(self) -> str:
        if self.classical:
            return "classical"
        if self.ran_circuits:
            tried = [run.uses_circuit for run in self.runs if run.uses_circuit is not None]
            return "quantum" if any(tried) or not tried else "unused circuit"
        return "failed" if all(run.error for run in self.runs) else "no circuit"

    @property
    def skipped(self) -> list[str]:
        """The tasks that it does not take."""
        return [task for task, runs in self.results.items() if not runs]

    def score_on(self, task: str) -> float | None:
        """None if any seed failed, or the task is not taken."""
        scores: list[Any] = [run.score for run in self.results[task]]
        return None if None in scores or not scores else fmean(scores)

    def costs(self) -> dict[str, Any]:
        """The widest circuit, the sizes of the median fitted model, and the means of a good run."""
        good = [run for run in self.runs if not run.error] or [Result(None)]
        return {
            "qubits": max(run.qubits for run in good),
            "circuits": fmean(run.circuits for run in good),
            "shots": fmean(run.shots for run in good),
            "qpu_seconds": fmean(run.shots or run.circuits * PRICED_SHOTS for run in good) * SECONDS_PER_SHOT,
            "cpu_seconds": fmean(run.seconds for run in good),
            **{name: _median(getattr(run, name) for run in good) for name in _SIZES},
        }


def _median(counts: Iterable[int | None]) -> int | None:
    known = [count for count in counts if count is not None]
    return median_low(known) if known else None


def entrant_of(label: str, name: str, runs: Mapping[str, Sequence[Record]], metric: Metric, **more: Any) -> Entrant:
    records = [record for of_task in runs.values() for record in of_task]
    good = [record for record in records if record["status"] == "ok"]
    return Entrant(
        label,
        name,
        {task: [_result_of(record, metric) for record in of_task] for task, of_task in runs.items()},
        any(record["model"].get("classical") for record in records),
        any(_own_circuits(record) > 0 for record in good),
        max((len(record["tuning"]["candidates"]) for record in good if record["tuning"]), default=0),
        approximations=approximations_in(good),
        truncation=max(map(truncation_of, good), default=0.0),
        faults=truncation_faults(each for record in good for each in truncations_in(record, record["evaluation"])),
        **more,
    )


def _result_of(record: Record, metric: Metric) -> Result:
    if record["status"] != "ok":
        return Result(None, error=record["error"]["message"] or record["error"]["type"])
    if (score := metrics_of(judged(record)).get(metric.field)) is None:
        return Result(None, error=f"the run has no {metric.title}")
    used, later = record["resources"], (record["evaluation"] or {}).get("resources", {})
    circuits, shots = (used[name] + later.get(name, 0) for name in ("circuits", "shots"))
    fitted = {name: record["model"].get(name) for name in (*_SIZES, "uses_circuit")}
    return Result(score, used["qubits"], circuits, used.get("cpu_seconds", used["fit_seconds"]), shots, **fitted)


def _own_circuits(record: Record) -> int:
    circuits = record["resources"]["circuits"] - (record["tuning"] or {}).get("circuits", 0)
    if any(step.get("name") == "measure" for step in record["adapters"]):
        # The training rows are measured twice: to fit, and for the training score.
        circuits -= _MEASURED_BASES * (2 * record["data"]["train_rows"] + record["data"]["test_rows"])
    return int(circuits)
