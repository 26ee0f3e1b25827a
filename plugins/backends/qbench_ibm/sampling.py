"""How circuits are sampled, and the jobs that this takes."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from qbench import UsageError
from qbench.devices import JobSettings

# IBM's limit on a job's circuits times shots.
MAX_EXECUTIONS = 10_000_000

_FEWEST_TWIRLS, _MOST_TWIRLS = 4, 32


@dataclass(frozen=True)
class Sampling(JobSettings):
    dynamical_decoupling: str = "none"
    twirling: bool = False

    def check(self) -> None:
        if self.circuits_per_job < 1:
            least = self.circuits_for(1)
            raise UsageError(
                f"with this mitigation a job holds {least} or more circuits and at most {MAX_EXECUTIONS:,} shots; "
                f"lower shots to {MAX_EXECUTIONS // least:,}"
            )
        if self.twirling and self._twirls < _FEWEST_TWIRLS:
            raise UsageError(
                f"twirling shares the shots equally among {_FEWEST_TWIRLS} to {_MOST_TWIRLS} random circuits, "
                f"which {self.shots} shots do not allow; make shots a multiple of {_FEWEST_TWIRLS}"
            )

    def check_gates(self, gates: Container[str], device: str) -> None:
        """These options add gates after transpiling, and only those of today's devices."""
        adds_gates = self.twirling or self.calibrates or self.dynamical_decoupling != "none"
        if (adds_gates and not all(gate in gates for gate in ("x", "sx", "rz"))) or (self.twirling and "rzz" in gates):
            raise UsageError(
                f"{device} lacks the gate set that twirling, dynamical_decoupling and read-out mitigation need "
                "(x, sx and rz, and for twirling no rzz); turn them off, or choose another device"
            )

    @property
    def circuits_per_job(self) -> int:
        """Before folding."""
        return (MAX_EXECUTIONS // self.shots - self.calibration_circuits) // len(self.factors)

    def sampler_options(self) -> dict[str, Any]:
        options: dict[str, Any] = {}
        if self.dynamical_decoupling != "none":
            # Without the last setting, every unused qubit of the device would get pulses.
            options["dynamical_decoupling"] = {
                "enable": True,
                "sequence_type": self.dynamical_decoupling,
                "skip_reset_qubits": True,
            }
        if self.twirling:
            options["twirling"] = {"enable_gates": True, "enable_measure": True, "num_randomizations": self._twirls}
        return options

    @property
    def _twirls(self) -> int:
        """A divisor of the shots, since the runtime would round them up and bill for the rest."""
        return max(count for count in range(1, _MOST_TWIRLS + 1) if self.shots % count == 0)
