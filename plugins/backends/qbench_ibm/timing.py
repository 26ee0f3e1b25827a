"""QPU time, by IBM's formula: a charge for each job, and for each shot the repetition delay and the circuit."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from qbench import Workload
from qbench.devices import Compiled, JobSettings, Template

SECONDS_PER_JOB = 2
# For a device or a circuit that does not say: the delay of most devices, and IBM's figure for a typical circuit.
_USUAL_DELAY, _USUAL_DURATION = 250e-6, 100e-6
_MOST_TRANSPILED = 12


@dataclass(frozen=True)
class Timing:
    """What a shot takes on one device, in seconds."""

    delay: float
    duration: float
    depth: int | None = None
    two_qubit_gates: int | None = None
    bound: bool = False
    """Some circuits were priced as longer ones."""

    def seconds(self, shots: int, jobs: int) -> float:
        return SECONDS_PER_JOB * jobs + (self.delay + self.duration) * shots

    @property
    def shot_text(self) -> str:
        return f"{(self.delay + self.duration) * 1e3:.2f} ms"

    @property
    def formula(self) -> str:
        return f"{SECONDS_PER_JOB} s × jobs + ({self.delay * 1e6:,.0f} µs + the circuit's duration) × shots"


def repetition_delay(qpu: Any) -> float:
    delay = getattr(qpu, "default_rep_delay", None)
    return _USUAL_DELAY if delay is None else float(delay)


def timing_of_job(compiled: Compiled, qpu: Any) -> Timing:
    return Timing(repetition_delay(qpu), _duration(compiled), compiled.depth, compiled.two_qubit_gates)


def timing_of_run(
    workload: Workload, settings: JobSettings, delay: float, transpile: Callable[[Template], Compiled]
) -> Timing:
    """With the mean duration of the run's circuits, or the longest if it is not known how often each will run."""
    counts: dict[Any, int] = dict(workload.by_circuit)
    if not counts:
        return Timing(delay, _USUAL_DURATION)
    # A model that writes its data into its gates has a circuit for each row, so a few stand for the next smaller.
    largest_first = sorted(counts, key=lambda template: -len(template.circuit))
    step = math.ceil(len(counts) / _MOST_TRANSPILED)
    samples = [transpile(template) for template in largest_first[::step]]
    durations = [_duration(samples[place // step]) for place in range(len(counts))]
    circuits = sum(counts.values())
    known = workload.exact and circuits + settings.calibration_circuits * workload.jobs == workload.circuits
    whole = math.fsum(counts[template] * each for template, each in zip(largest_first, durations, strict=True))
    return Timing(
        delay,
        whole / circuits if known else max(durations),
        max(each.depth for each in samples),
        max(each.two_qubit_gates for each in samples),
        bound=step > 1 or not known,
    )


def _duration(compiled: Compiled) -> float:
    return _USUAL_DURATION if compiled.duration is None else compiled.duration
