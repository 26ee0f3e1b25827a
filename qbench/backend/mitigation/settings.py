"""What mitigation a backend was asked for, and a count of what it has done."""

from dataclasses import dataclass
from typing import Any, Literal

from qbench.backend.mitigation.extrapolation import Fit
from qbench.basics.options import as_text
from qbench.errors import UsageError

Method = Literal["zne", "readout", "zne+readout"]
FACTORS = (1, 3, 5)
FIT: Fit = "exponential"


@dataclass
class Mitigation:
    readout: bool
    factors: tuple[int, ...] = (1,)
    """Rising. There is only one unless the noise is extrapolated."""
    fit: Fit = FIT
    fits: int = 0
    fallbacks: int = 0
    calibration_circuits: int = 0

    @property
    def extrapolates(self) -> bool:
        return len(self.factors) > 1

    def details(self) -> dict[str, Any]:
        found: dict[str, Any] = {"method": "+".join(["zne"] * self.extrapolates + ["readout"] * self.readout)}
        if self.extrapolates:
            found |= {"factors": list(self.factors), "fit": self.fit, "fits": self.fits, "fallbacks": self.fallbacks}
        return found | {"calibration_circuits": self.calibration_circuits} if self.readout else found


def asked_for(
    mitigation: str | None = None, zne_factors: tuple[int, ...] = FACTORS, zne_fit: Fit = FIT
) -> Mitigation | None:
    if "zne" not in (mitigation or ""):
        if (zne_factors, zne_fit) != (FACTORS, FIT):
            raise UsageError("zne_factors and zne_fit need the option mitigation=zne or mitigation=zne+readout")
        return Mitigation(readout=True) if mitigation else None
    least = 3 if zne_fit == "quadratic" else 2
    if len(set(zne_factors)) < max(least, len(zne_factors)) or not all(factor % 2 for factor in zne_factors):
        raise UsageError(
            f"for the {zne_fit} fit, zne_factors must list {least} or more distinct odd numbers, as in [1,3,5], "
            f"not {as_text(zne_factors)}: each gate runs that many times, forwards and backwards in turn"
        )
    return Mitigation(mitigation != "zne", tuple(sorted(zne_factors)), zne_fit)
