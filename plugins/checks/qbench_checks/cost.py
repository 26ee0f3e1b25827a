"""What would training and one prediction take on a device? Nothing runs on it."""

from typing import Any

from qbench import AuditCheck, AuditResult, AuditRuns, FittedRun, NoResult
from qbench_checks.noise import DEVICE, fake_device
from qbench_checks.shots import SHOTS, fewest_shots, shots
from qbench_checks.words import MEASURED, counted


class Cost(AuditCheck):
    """Circuits, shots and QPU time, at the fewest shots that predict well."""

    position = 9
    first_seed_only = ("cost",)  # The seeds have circuits of one shape.

    def probes(self) -> dict[str, Any]:
        return {"shots": shots, "cost": self.probe}

    def probe(self, run: FittedRun) -> dict[str, Any]:
        run.require_circuits()
        return {"device": DEVICE, "at": SHOTS, **run.prices([fake_device(run, shots=count) for count in SHOTS])}

    def judge(self, runs: AuditRuns) -> AuditResult:
        price = runs.probes("cost")[0]
        try:
            fewest = fewest_shots(runs)
            remark = "" if fewest else ", which is still too few"
        except NoResult:
            fewest, remark = 1000, ", a guess, as the shots check has no result"
        count = fewest or price["at"][-1]
        figures: dict[str, Any] = {"device": price["device"], "shots_a_circuit": count}
        for name in ("training", "prediction"):
            seconds = price[name]["qpu_seconds"][price["at"].index(count)]
            figures[name] = price[name] | {"shots": price[name]["circuits"] * count, "qpu_seconds": seconds}
        sentence = (
            f"At {counted(count, 'shot')} a circuit{remark}, compiled for {price['device']}, training takes "
            f"{_work(runs, figures['training'])}; one prediction takes {_work(runs, figures['prediction'])}."
        )
        return AuditResult(MEASURED, sentence + " Tuning is not included." * bool(runs.records[0]["tuning"]), figures)


def _work(runs: AuditRuns, part: dict[str, Any]) -> str:
    if not part["circuits"]:
        return "no circuit"
    return (
        f"{counted(part['circuits'], 'circuit')} (depth {part['depth']:,}, "
        f"{counted(part['two_qubit_gates'], 'two-qubit gate')}), {counted(part['shots'], 'shot')} and about "
        f"{runs.duration(part['qpu_seconds'])} of QPU time"
    )
