"""The jobs of one run on disk, so that the same command collects them instead of paying again."""

import io
import json
import os
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal
from uuid import uuid4
from zipfile import BadZipFile

import numpy as np
from filelock import FileLock
from numpy.typing import NDArray

from qbench.backend.context import RunContext, Workload
from qbench.devices.work import Work
from qbench.errors import QbenchError, UsageError

_FORCED, _KEPT = "forced", "-kept"


@dataclass
class JobNote:
    """What the record and the journal keep of one job."""

    circuits: int
    device: str
    calibrated: str | None
    depth: int
    two_qubit_gates: int
    id: str | None = None
    billed_seconds: float | None = None
    """None until the service has done its accounts."""
    tag: str = ""
    in_doubt: bool = False
    """A submission got no answer, so another job may have the same tag."""
    results_refused: bool = False
    """The job finished, but a command could not get or use its results."""
    removed_two_qubit_gates: int = 0


class Journal:
    """A folder with NAME.json for each job, written before it is submitted, and NAME.npz for its counts.

    No entry is deleted: those of no more use move to the folders `failed` and `replaced`.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.lock = FileLock(folder / "lock")
        """Held from looking for a job to noting its id, in case the same run is going on twice."""
        self.forced_mark = folder / _FORCED
        """It is there while a forced run is unfinished, so that the same command goes on with it."""
        self._seen: Counter[str] = Counter()
        self.scratch: TemporaryDirectory[str] | None = None
        """Its folder, if results are not being stored."""

    @classmethod
    def of_run(cls, vendor: str, context: RunContext, workload: Workload | None) -> "Journal":
        """Of those that the work may have had, the journal that has come furthest; of equals, the first."""
        if context.directory is None:
            scratch = TemporaryDirectory(prefix=f"qbench-{vendor}-")
            journal = cls(Path(scratch.name))
            journal.scratch = scratch
            return journal
        keys = [workload.key, *workload.former_keys] if workload and workload.key else [context.run_id]
        folders = [context.directory / vendor / "journals" / f"{key}-{context.role}" for key in keys]
        return cls(max(folders, key=lambda folder: ((folder / _FORCED).exists(), len(list(folder.glob("*.json"))))))

    def close(self) -> None:
        if self.scratch:
            self.scratch.cleanup()

    def name_for(self, work: Work) -> str:
        """Equal work that comes again within a run is a new job, so that its samples are independent."""
        digest = work.digest()
        return f"{digest}-{self._seen[digest]}"

    def tick_off(self, name: str) -> None:
        self._seen[name.partition("-")[0]] += 1

    def notes(self) -> dict[str, JobNote]:
        return {path.stem: note for path in sorted(self.folder.glob("*.json")) if (note := self.note(path.stem))}

    def path(self, name: str) -> Path:
        return self.folder / f"{name}.json"

    def note(self, name: str) -> JobNote | None:
        path = self.path(name)
        try:
            return JobNote(**json.loads(path.read_bytes()))
        except FileNotFoundError:
            return None
        except (TypeError, ValueError):
            raise QbenchError(f"the journal entry {path} is damaged; delete it to submit its job again") from None

    def write(self, name: str, note: JobNote) -> None:
        write_whole(self.path(name), json.dumps(asdict(note)).encode())

    def has_counts(self, name: str) -> bool:
        return (self.folder / f"{name}.npz").exists()

    def counts(self, name: str) -> NDArray | None:
        """None if they are absent or damaged; the service still has them."""
        return self._arrays(name).get("counts")

    def write_counts(self, name: str, counts: NDArray) -> None:
        self._write_arrays(name, {"counts": counts})

    def kept(self, name: str) -> dict[int, NDArray]:
        """The rows that came back from jobs which lacked others, by their places."""
        return {int(place): row for place, row in self._arrays(name + _KEPT).items()}

    def keep(self, name: str, rows: Mapping[int, NDArray]) -> None:
        self._write_arrays(name + _KEPT, {str(place): row for place, row in rows.items()})

    def paid_circuits(self) -> int:
        kept = sum(len(self._arrays(path.stem)) for path in self.folder.glob(f"*{_KEPT}.npz"))
        return kept + sum(note.circuits for note in self.notes().values())

    def require_size(self, circuits: int | None) -> None:
        """Where a batch is several jobs, their names say which circuits they hold only while their size stays."""
        path = self.folder / "size"
        if not path.exists() or not (any(self.folder.glob("*.json")) or any(self.folder.glob("*.npz"))):
            write_whole(path, str(circuits).lower().encode())
        elif (earlier := path.read_text()) != str(circuits).lower():
            raise UsageError(
                f"this run's earlier jobs had max_circuits={earlier}; give that again to go on from them, "
                "or --force to pay for new ones"
            )

    def failures(self) -> dict[str, JobNote]:
        """The run's failed jobs, under names that `write` takes."""
        names = [f"failed/{path.stem}" for path in sorted(self.folder.glob("failed/*.json"))]
        return {name: note for name in names if (note := self.note(name))}

    def retire(self, name: str, why: Literal["failed", "replaced"]) -> str:
        """Move an entry out of the run's way. Returns its new name."""
        (self.folder / why).mkdir(exist_ok=True)
        retired = f"{why}/{Path(name).name}-{uuid4().hex[:8]}"
        for suffix in ("npz", "json"):
            with suppress(FileNotFoundError):
                (self.folder / f"{name}.{suffix}").replace(self.folder / f"{retired}.{suffix}")
        return retired

    def set_aside(self) -> None:
        """Retire every entry, so that the run starts anew."""
        for name in [*self.notes(), *self.failures(), *(path.stem for path in self.folder.glob(f"*{_KEPT}.npz"))]:
            self.retire(name, "replaced")

    def update(self, name: str, note: JobNote) -> None:
        """Write the note unless another command has moved or replaced the entry."""
        if (stored := self.note(name)) and stored.tag == note.tag:
            self.write(name, note)

    def _arrays(self, name: str) -> dict[str, NDArray]:
        try:
            with np.load(io.BytesIO((self.folder / f"{name}.npz").read_bytes())) as stored:
                return dict(stored)
        except (OSError, EOFError, ValueError, BadZipFile):
            return {}

    def _write_arrays(self, name: str, arrays: dict[str, NDArray]) -> None:
        packed = io.BytesIO()
        np.savez_compressed(packed, allow_pickle=False, **arrays)
        write_whole(self.folder / f"{name}.npz", packed.getvalue())


def write_whole(path: Path, content: bytes) -> None:
    """The file survives a crash with its old content or its new."""
    partial = path.with_name(f".{uuid4().hex}.partial")
    with partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
