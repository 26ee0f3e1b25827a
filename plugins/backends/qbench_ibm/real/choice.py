"""What least_busy means within one command: one device, so that the seeds of a sweep can be pooled."""

import json
from pathlib import Path
from typing import Any

from filelock import FileLock

from qbench.devices import write_whole
from qbench_ibm.names import LEAST_BUSY
from qbench_ibm.real.service import Service


def shared_device(service: Service, file: Path, account: str | None, n_qubits: int, resumed: str | None) -> Any:
    """The device of the run's earlier jobs; else the command's first that is wide enough; else the least busy."""
    with FileLock(file.with_suffix(".devices-lock")):
        chosen = json.loads(file.read_bytes()) if file.exists() else []
        fitting = (name for owner, name, width in chosen if owner == account and width >= n_qubits)
        qpu = service.device(resumed or next(fitting, LEAST_BUSY), n_qubits)
        if (entry := [account, qpu.name, qpu.num_qubits]) not in chosen:
            write_whole(file, json.dumps([*chosen, entry]).encode())
    return qpu
