"""A run's QPU time without an account, from the snapshots of devices that come with the runtime."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from qbench import Workload
from qbench.devices import Compiled, JobSettings, Template
from qbench_ibm.fake.device import fake_named
from qbench_ibm.names import FAKE_PREFIX, fake_names, snapshot_of
from qbench_ibm.timing import Timing, repetition_delay, timing_of_run

# Of the snapshots, one with the longest repetition delay, and one with the most qubits.
SLOWEST, WIDEST = "fake_miami", "fake_kingston"

_snapshot = lru_cache(maxsize=4)(fake_named)


def estimated(device: Any, settings: JobSettings, workload: Workload) -> tuple[Timing, str]:
    """The timing, and the end of a sentence that says whose it is."""
    if not isinstance(device, str):
        return _timing(device, settings, workload), f"on {device.name}"
    if device.startswith(FAKE_PREFIX):
        return _timing(_snapshot(device), settings, workload), f"on {device}"
    if (name := snapshot_of(device)) in fake_names():
        return _timing(_snapshot(name), settings, workload), f"on {device}, going by its snapshot {name}"
    slowest = _snapshot(SLOWEST)
    timing = _timing(slowest if workload.qubits <= slowest.num_qubits else _snapshot(WIDEST), settings, workload)
    return (
        replace(timing, delay=repetition_delay(slowest), bound=True),
        f"if {device} is as slow as the slowest known device; most wait 250 µs, so name one, such as ibm_fez",
    )


def _timing(qpu: Any, settings: JobSettings, workload: Workload) -> Timing:
    settings.check_width(workload.qubits, qpu)
    return timing_of_run(workload, settings, repetition_delay(qpu), partial(_transpiled, qpu, settings))


@lru_cache(maxsize=64)  # The seeds of a sweep have the same circuits.
def _transpiled(qpu: Any, settings: JobSettings, template: Template) -> Compiled:
    return Compiled(template.circuit, template.qubits, qpu, settings)
