"""A batch as jobs for a vendor's client: run at once if they are free, and else paid for once, within a budget."""

import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from qbench.backend.context import RunContext, Workload
from qbench.devices.budget import ShotBudget
from qbench.devices.client import Client
from qbench.devices.compiling import Compiled
from qbench.devices.device import Device
from qbench.devices.journal import JobNote, Journal
from qbench.devices.retries import NoAnswerError, RateLimitError, Requests
from qbench.devices.work import JobSettings, Template, Work
from qbench.errors import QbenchError, UsageError


class FreeDevice(Device):
    def __init__(
        self, client: Client, requests: Requests, settings: JobSettings, n_qubits: int, rng: np.random.Generator
    ) -> None:
        super().__init__(client, settings, n_qubits)
        self.client, self.requests, self.rng = client, requests, rng

    def counts(self, work: Work) -> NDArray:
        rows: list[NDArray] = []
        for circuits, note in self._jobs_of(work):
            note.id, job = self.requests.once(self._submission(circuits))
            note.id = note.id or note.tag
            self.jobs.append(note)
            found = self.requests.once(partial(self.client.results, job, len(work.qubits)))
            if len(whole := self._whole(found, list(range(len(circuits))), work)) < len(circuits):
                raise QbenchError(self._shortfall(note, len(whole)))
            rows += whole.values()
        return np.array(rows)

    def compiled(self, template: Template) -> Compiled:
        compiled, most = super().compiled(template), self.client.max_gates
        if most and (gates := compiled.folded[-1].size() - len(template.qubits)) > most:
            raise UsageError(
                f"a circuit has {gates:,} gates on {self.qpu.name}, which takes {most:,}; "
                "use fewer layers, or lower zne_factors"
            )
        return compiled

    def _jobs_of(self, work: Work) -> list[tuple[list[Any], JobNote]]:
        circuits, note = self.client.circuits(self.compiled(work.template), work.angles), self.note_for(work)
        step = self.client.max_circuits or len(circuits)
        parts = [circuits[start : start + step] for start in range(0, len(circuits), step)]
        return [
            (part, replace(note, circuits=len(part), tag=f"qbench-{uuid4().hex}", **self.client.sizes(part)))  # type: ignore[arg-type]
            for part in parts
        ]

    def _submission(self, circuits: list[Any]) -> partial[tuple[str | None, Any]]:
        return partial(self.client.submit, circuits, self.settings.shots, int(self.rng.integers(2**31)))

    def _whole(self, found: list[NDArray | None], places: list[int], work: Work) -> dict[int, NDArray]:
        """The results that have all their shots. A list of another length does not say which circuit gave which."""
        pairs = zip(places, found, strict=True) if len(found) == len(places) else ()
        due = (self.settings.shots, len(work.qubits))
        return {place: self.tallied(bits) for place, bits in pairs if bits is not None and bits.shape == due}

    def _shortfall(self, note: JobNote, whole: int) -> str:
        return (
            f"job {note.id} on {self.qpu.name} returned {self.settings.shots} shots for only {whole} of its "
            f"{note.circuits} circuits"
        )


@dataclass
class _Entry:
    """One job's circuits, and how far the journal has come with them."""

    name: str
    circuits: list[Any]
    note: JobNote
    rows: dict[int, NDArray]
    job: Any = None

    @property
    def missing(self) -> list[int]:
        return [place for place in range(len(self.circuits)) if place not in self.rows]


class PaidDevice(FreeDevice):
    """All of a batch's jobs are submitted before any is waited for, so that they queue together."""

    def open(self, context: RunContext, workload: Workload | None, max_shots: int | None) -> None:
        self._status, self._handling, self._resumed = context.status, sys.exception(), 0
        self._journal = Journal.of_run("devices", context, workload)
        self._budget = ShotBudget("devices", context, max_shots)
        afresh = context.forced and not self._journal.forced_mark.exists()
        if workload:
            templates: list[Any] = list(workload.by_circuit)
            if templates:  # So that a circuit beyond a limit is refused before training.
                self.compiled(max(templates, key=lambda template: len(template.circuit)))
            paid = 0 if afresh else self._journal.paid_circuits() * self.settings.shots
            self._budget.reserve(max(0, workload.shots - paid), workload.exact, f"on {self.qpu.name}")
        if afresh:
            self._journal.set_aside()
            self._journal.forced_mark.touch()

    def counts(self, work: Work) -> NDArray:
        batch, failures = self._journal.name_for(work), []
        with self._journal.lock:
            self._journal.require_size(self.client.max_circuits)
            entries = [self._entry(f"{batch}-{index}", *job) for index, job in enumerate(self._jobs_of(work))]
            if due := sum(len(entry.missing) for entry in entries if entry.job is None):
                self._budget.admit(uuid4().hex, due * self.settings.shots)
            for entry in entries:
                if entry.missing and entry.job is None:
                    self._submit(entry)
                    if not self.client.queues:
                        self._collect(entry, work)
            for entry in entries:
                try:
                    if entry.missing:
                        self._collect(entry, work)
                except (NoAnswerError, RateLimitError):
                    raise
                except QbenchError as error:
                    failures.append(error)
        if failures:
            raise failures[0]
        self._journal.tick_off(batch)
        return np.array([entry.rows[place] for entry in entries for place in range(len(entry.circuits))])

    def details(self) -> dict[str, Any]:
        failed = [note.id for note in self._journal.failures().values() if note.id]
        return {**super().details(), "resumed_jobs": self._resumed, **({"failed_job_ids": failed} if failed else {})}

    def close(self) -> None:
        # The runner closes its backends while the error that stopped the run, if any, is being handled.
        if sys.exception() is self._handling:
            self._journal.forced_mark.unlink(missing_ok=True)
        self._journal.close()
        self._budget.release()

    def _entry(self, name: str, circuits: list[Any], fresh: JobNote) -> _Entry:
        if (note := self._journal.note(name)) is None:
            return _Entry(name, circuits, fresh, self._journal.kept(name))
        if (counts := self._journal.counts(name)) is not None:
            entry = _Entry(name, circuits, note, dict(enumerate(counts)))
        else:
            entry = _Entry(name, circuits, note, self._journal.kept(name), self._retrieved(name, note))
        if note not in self.jobs:
            self._resumed += 1
            self.jobs.append(note)
        return entry

    def _retrieved(self, name: str, note: JobNote) -> Any:
        if note.id is None:
            raise QbenchError(
                f"a job of {note.circuits} circuits may have reached {note.device} before the command stopped, so it "
                f'is not sent again; if your account has it, write its id as "id" in {self._journal.path(name)}, '
                "and else delete that file"
            )
        if (job := self.requests.patiently(partial(self.client.retrieve, note.id))) is None:
            raise QbenchError(
                f"job {note.id} was submitted earlier, but the client of {note.device} has no way to fetch it; "
                f"delete {self._journal.path(name)} to pay for it again"
            )
        self._status(f"collecting job {note.id}, which was submitted earlier")
        return job

    def _submit(self, entry: _Entry) -> None:
        note = entry.note
        note.circuits, note.in_doubt = len(entry.missing), True
        self._journal.write(entry.name, note)
        try:
            post = self._submission([entry.circuits[place] for place in entry.missing])
            note.id, entry.job = self.requests.patiently(post, after=RateLimitError)
        except NoAnswerError:
            raise  # The entry stays in doubt.
        except QbenchError as error:
            self._journal.retire(entry.name, "failed")
            raise QbenchError(f"job {note.tag} came to nothing ({error}); finished jobs are kept") from None
        note.id, note.in_doubt = note.id or note.tag, False
        self._journal.write(entry.name, note)
        self.jobs.append(note)

    def _collect(self, entry: _Entry, work: Work) -> None:
        name, note, missing = entry.name, entry.note, entry.missing
        self._status(f"waiting for job {note.id} on {self.qpu.name}")
        try:
            found = self.requests.patiently(partial(self.client.results, entry.job, len(work.qubits)))
        except (NoAnswerError, RateLimitError):
            raise
        except QbenchError as error:
            raise self._failure(entry, error) from None
        entry.rows |= (whole := self._whole(found, missing, work))
        if not entry.missing:
            self._journal.write_counts(name, np.array([entry.rows[place] for place in sorted(entry.rows)]))
            return
        self._journal.keep(name, entry.rows)
        retired = self._journal.retire(name, "failed")
        self._journal.keep(retired, {place: bits for place, bits in enumerate(found) if bits is not None})
        raise QbenchError(
            f"{self._shortfall(note, len(whole))}; what came back is kept, and the same command submits only the rest"
        )

    def _failure(self, entry: _Entry, error: QbenchError) -> QbenchError:
        """A job whose results are only refused, as to an expired token, is paid for, and so stays in the journal."""
        with suppress(QbenchError):
            if self.requests.patiently(partial(self.client.has_failed, entry.job)):
                self._journal.retire(entry.name, "failed")
                return QbenchError(
                    f"job {entry.note.id} failed ({error}); repeat the command to submit it anew; other jobs are kept"
                )
        return QbenchError(
            f"the results of job {entry.note.id} cannot be had ({error}); repeat the command to ask again, or delete "
            f"{self._journal.path(entry.name)} to pay for it again"
        )
