"""How a run departed from exact values. This goes by what its record counted, not by what was asked for."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from qbench.store.record import Record

# An estimate may be as little as a third of the true error.
_UNDERESTIMATE = 3
TRUNCATED_NOTE = "A truncated simulation is approximate; its truncation is the largest estimated error of any answer."
MITIGATED_NOTE = "The circuits and shots of a mitigated row include any that the mitigation added."


class Truncation(NamedTuple):
    error: float
    spread: float | None
    """The standard deviation of the backend's answers over the rows."""

    @property
    def rivals_spread(self) -> bool:
        return self.spread is not None and _UNDERESTIMATE * self.error >= self.spread


def truncations_in(*parts: dict[str, Any] | None) -> tuple[Truncation, ...]:
    """Of a record or of its evaluation, for each that was truncated."""
    used = (part.get("resources", {}) for part in parts if part)
    return tuple(Truncation(each["truncation"], each.get("output_spread")) for each in used if each.get("truncation"))


def truncation_of(record: Record) -> float:
    """The largest estimated error in training or evaluation; 0 if nothing was truncated."""
    return max((each.error for each in truncations_in(record, record["evaluation"])), default=0.0)


def truncation_faults(truncations: Iterable[Truncation]) -> list[str]:
    """The rest of a sentence about a configuration, or nothing."""
    if not (serious := [each for each in truncations if each.rivals_spread]):
        return []
    error, spread = max(serious)
    return [
        f"has a truncation error of about {error:.2g}, which rivals the spread of its outputs, {spread:.2g}: "
        "this may be the score of another model, so raise the backend's limit"
    ]


def unasked_shots(record: Record) -> Iterator[int]:
    """The shots a circuit, wherever the model drew some although its backend was set to none."""
    options = record["spec"]["options"]
    for role, part in (("backend", record), ("eval_backend", record["evaluation"] or {})):
        circuits, shots = (part.get("resources", {}).get(name) for name in ("circuits", "shots"))
        if circuits and shots and not options.get(f"{role}.shots"):
            yield max(round(shots / circuits), 1)


def mitigation_of(record: Record) -> str | None:
    """That of the backend which gave the judged score."""
    options, role = record["spec"]["options"], "eval_backend" if record["spec"].get("eval_backend") else "backend"
    if (named := options.get(f"{role}.mitigation")) and named != "none":
        return str(named)
    return "readout" if options.get(f"{role}.readout_mitigation") else None
