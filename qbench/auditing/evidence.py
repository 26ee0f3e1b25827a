"""The records that bear on one audit: the whole model's runs, its ablated ones, and those of the classical models."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import Any

from qbench.analysis.comparison import Leaderboard, leaderboards
from qbench.analysis.families import is_ablated
from qbench.analysis.statistics import Design, accuracy_estimate
from qbench.auditing.finding import NoFinding, allowing
from qbench.store.record import Record
from qbench.tables.configurations import Configuration, configurations_of
from qbench.tables.formats import counted
from qbench.tables.rows import grouped

BASELINES = ("svm", "logistic", "knn", "forest", "boosting", "mlp")
BASELINES_FOR_STATES = ("paulis",)
TUNING = {"tune": "auto", "budget.candidates": 6, "budget.folds": 3}
Probe = dict[str, Any]


@dataclass(eq=False)
class Evidence:
    whole: Configuration
    """Only its runs that an audit has probed."""
    others: Sequence[Configuration]
    """All that ran on the same data."""

    @cached_property
    def board(self) -> Leaderboard:
        return leaderboards(self.whole.records)[0]

    @property
    def model(self) -> str:
        return self.board.entries[0].label

    @property
    def name(self) -> str:
        return self.whole.model

    @property
    def title(self) -> str:
        failed = f", and {len(self.whole.failures)} that failed" if self.whole.failures else ""
        data = self.whole.first_run["data"]
        rows = f"{data['train_rows']:,} training and {data['test_rows']:,} test rows"
        return f"{self.model} on {self.board.label}: {counted(len(self.whole.runs), 'seed')}{failed}, {rows}"

    @property
    def command(self) -> str:
        return self.whole.command().replace("qbench run", "qbench audit", 1).replace(" backend=native", "", 1)

    @property
    def kind(self) -> Probe:
        kind: Probe = self.whole.first_run["probes"]["kind"]
        return kind

    @property
    def ran_circuits(self) -> bool:
        return any(self.whole.costs("circuits"))

    @cached_property
    def chance(self) -> float:
        return fmean(self.whole.scores("majority_share"))

    def ablated(self, name: str) -> list[Record]:
        wanted = (self.whole.settings | {"backend.ablate": name}, self.whole.code)
        return self._paired(c for c in self.others if (c.settings, c.code) == wanted)

    @cached_property
    def baselines(self) -> list[Record]:
        """For each classical model, the runs that the audit plans: those on its budget, with no other option."""
        budget = TUNING | {key: value for key, value in self.whole.typed.items() if key in (*TUNING, "metric")}
        wanted = {key: str(value) for key, value in budget.items()}
        tuned = (
            c
            for c in self.others
            if c.model in (*BASELINES, *BASELINES_FOR_STATES)
            and {key: value for key, value in c.typed.items() if not key.startswith("dataset.")} == wanted
        )
        return self._paired(
            max(versions, key=lambda c: (len(c.shared_seeds(self.whole)), c.newest["created"]))
            for versions in grouped(tuned, lambda c: c.model).values()
        )

    def probes(self, name: str) -> list[Probe]:
        """The probe of each seed that has it. If none has, this raises with the reason."""
        asked = [run["probes"][name] for run in self.whole.runs.values() if name in run["probes"]]
        if taken := [probe for probe in asked if "skipped" not in probe and "inapplicable" not in probe]:
            return taken
        if not asked:
            raise NoFinding.unmeasured()
        if "inapplicable" in asked[0]:
            raise NoFinding.inapplicable(asked[0]["inapplicable"])
        if needed := max(probe.get("needs_seconds", 0) for probe in asked):
            raise NoFinding.too_long(needed)
        raise NoFinding("not run", asked[0]["skipped"])

    def gaps(self, name: str) -> str:
        """A sentence on the seeds that lack a probe which others have, or nothing."""
        asked = [run["probes"][name] for run in self.whole.runs.values() if name in run["probes"]]
        if not (short := [probe for probe in asked if "skipped" in probe or "needs_seconds" in probe]):
            return ""
        needed = max(probe.get("needs_seconds", 0) for probe in short)
        reason = f"for lack of time; {allowing(needed)}" if needed else f"by an error: {short[0]['skipped']}"
        return f" In {len(short)} of {len(asked)} seeds it was cut short {reason}."

    def design(self, rows: int) -> Design:
        assert self.board.design is not None
        return replace(self.board.design, test_rows=rows)

    def interval(self, accuracies: Sequence[float], rows: int) -> tuple[float, float] | None:
        return accuracy_estimate(accuracies, self.design(rows)).interval(0.0) if len(accuracies) > 1 else None

    def _paired(self, configurations: Iterable[Configuration]) -> list[Record]:
        return [run for c in configurations for run in c.records if run["spec"]["seed"] in self.whole.runs]


def audits_in(records: Iterable[Record]) -> list[Evidence]:
    """One for each configuration that was audited."""
    found = []
    for alike in grouped(configurations_of(records), lambda c: c.data_key).values():
        for c in alike:
            if not is_ablated(c) and any("kind" in run.get("probes", ()) for run in c.runs.values()):
                audited = [run for run in c.records if "kind" in run.get("probes", ()) or run["status"] != "ok"]
                found.append(Evidence(replace(c, records=audited), alike))
    return sorted(found, key=lambda evidence: (evidence.board.label, evidence.model))
