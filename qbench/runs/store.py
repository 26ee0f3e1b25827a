"""A folder of records, one JSON file a run."""

import json
import os
import tempfile
from pathlib import Path
from uuid import uuid4

from qbench.errors import UsageError
from qbench.runs.record import Record


class Store:
    def __init__(self, directory: str | Path) -> None:
        self.directory = Path(directory)

    def prepare(self) -> None:
        """Make the folder and prove that it takes files, before any work is spent."""
        try:
            self.directory.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.directory).close()
        except OSError as error:
            raise UsageError(f"cannot write to {self.directory}: {error.strerror}; choose another --out") from error

    def path(self, run_id: str) -> Path:
        return self.directory / f"{run_id}.json"

    def get(self, run_id: str) -> Record | None:
        path = self.path(run_id)
        return json.loads(path.read_bytes()) if path.exists() else None

    def records(self) -> list[Record]:
        return [json.loads(path.read_bytes()) for path in sorted(self.directory.glob("*.json"))]

    def put(self, record: Record) -> None:
        """Write the record whole or not at all."""
        partial = self.directory / f".{uuid4().hex}.partial"
        try:
            with partial.open("w", encoding="utf-8") as file:
                json.dump(record, file, allow_nan=False)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self.path(record["id"]))
        finally:
            partial.unlink(missing_ok=True)
