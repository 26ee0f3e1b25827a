"""What a vendor's plugin implements: its SDK's way to submit circuits and to read their shots."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

if TYPE_CHECKING:
    from qbench.devices.compiling import Compiled


class Client(ABC):
    """Its methods may raise anything: the caller retries what can be retried, and keeps credentials out of messages."""

    name: str
    num_qubits: int
    target: Any
    """A Qiskit `Target`: the gates and couplings that circuits are transpiled for."""
    is_free = False
    """Set this only for a simulator on this machine."""
    queues = True
    """False if `submit` waits for the results."""
    max_circuits: int | None = None
    """In one job."""
    max_gates: int | None = None
    """In one transpiled circuit."""
    shot_range: tuple[int, int | None] = (1, None)
    """For one circuit."""

    def circuits(self, compiled: "Compiled", angles: NDArray) -> list[Any]:
        """Those of `Compiled.bound`, in the form that `submit` takes. Raise `UsageError` for any beyond a limit."""
        return compiled.bound(angles)

    def sizes(self, circuits: list[Any]) -> dict[str, int]:
        """Their `depth` and `two_qubit_gates`, where these are not those of the transpiled circuit."""
        return {}

    @abstractmethod
    def submit(self, circuits: list[Any], shots: int, seed: int) -> tuple[str | None, Any]:
        """The job's id, if it has one, and the job. The seed is for a simulator."""

    @abstractmethod
    def results(self, job: Any, n_bits: int) -> list[NDArray | None]:
        """Wait for the job. Each circuit's bits, uint8 (shots, n_bits) with the last classical bit first, or None."""

    def has_failed(self, job: Any) -> bool:
        """After `results` raised: whether the job is known to be lost, so that it may be paid for again."""
        return not self.queues

    def retrieve(self, job_id: str) -> Any:
        """A job that an earlier command submitted; None if the client has no way to find one."""
        return None
