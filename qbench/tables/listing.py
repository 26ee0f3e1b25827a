"""The runs, one a row: the table of `qbench results`."""

import warnings
from collections.abc import Sequence
from itertools import chain
from typing import Any

from qbench.basics.metrics import Metric
from qbench.errors import UsageError, suggest
from qbench.store.record import Record
from qbench.tables import cautions
from qbench.tables.approximations import MITIGATED_NOTE, TRUNCATED_NOTE, mitigation_of
from qbench.tables.configurations import Configuration, configurations_of, require_some
from qbench.tables.formats import Table
from qbench.tables.identity import limits_of, typed_options, without_seed
from qbench.tables.labels import data_label_of, data_labels_of, labels_of
from qbench.tables.references import REFERENCES, REFERENCES_NOTE
from qbench.tables.rows import COSTS, SCORES, Row, as_words, columns_of, grouped, natural, row_of

_TRUNCATIONS = ("truncation", "eval_truncation")
_BRIEF = ("configuration", "dataset", "seed", "status", *chain(*SCORES.values()), *COSTS, *_TRUNCATIONS, "error")
_FOR_UNEVEN_CLASSES = ("majority_share", "balanced_accuracy", "eval_balanced_accuracy")
OF_THE_POSITIVE_CLASS = {"precision", "recall", "specificity", "false_positive_rate", "f1"}
_LONGEST_BRIEF_ERROR = 100
_MOST_WARNINGS = 20


class Listing:
    def __init__(self, records: Sequence[Record]) -> None:
        self._records = records
        configurations = configurations_of(records)
        self._data_labels = data_labels_of(configurations)
        self._by_data = grouped(configurations, lambda c: c.data_key)
        self._labels = {c: label for group in self._by_data.values() for c, label in labels_of(group).items()}
        self._configurations = {run["id"]: c for c in configurations for run in c.records}

    def row_of(self, record: Record) -> Row:
        c = self._configurations[record["id"]]
        return row_of(record, self._labels[c], c.task)

    def rows(self) -> list[Row]:
        """By data set, model, backend, options and seed."""

        def place(record: Record) -> tuple[Any, ...]:
            spec = record["spec"]
            options = [(key, natural(value)) for key, value in spec["options"].items()]
            names = [spec.get(role) or "" for role in ("dataset", "model", "backend", "eval_backend")]
            return *names, options

        # Sorting sweeps is far less work than sorting their runs.
        sweeps = grouped(self._records, lambda record: without_seed(record["command"])).values()
        in_order = sorted(sweeps, key=lambda runs: place(runs[0]))
        return [self.row_of(run) for runs in in_order for run in sorted(runs, key=lambda run: run["spec"]["seed"])]

    def table(self, wanted: str | None, brief: bool, metric: Metric | None = None) -> Table:
        """The `wanted` columns, given with commas; by default all, or if `brief` the few that suit a reader.

        The `metric` joins any choice of columns.
        """
        rows = self.rows()
        if metric:
            require_some(metric, self._labels)
            if lack := cautions.lack_of(metric, self._records)[1]:
                warnings.warn(lack, stacklevel=1)
        if wanted is None and not brief:
            return Table(columns_of(rows), rows)
        if wanted is None:
            columns = self._abridge(rows)
        else:
            limits = {without_seed(record["command"]): limits_of(record) for record in self._records}
            words = {command: as_words(typed_options(command, limits[command])) or None for command in limits}
            rows = [{**row, "options": words[without_seed(row["command"])]} for row in rows]
            columns = _checked([name.strip() for name in wanted.split(",")], columns_of(rows))
        if metric and not metric.is_default:
            names = (metric.field, *(f"{prefix}_{metric.name}" for prefix in ("eval", *REFERENCES)))
            anchor = "test_mae" if metric.task == "regression" else "test_accuracy"
            for name in reversed(names):
                if name not in columns and any(row.get(name) is not None for row in rows):
                    columns.insert(columns.index(anchor) + 1 if wanted is None else len(columns), name)
        return Table(columns, rows, notes=self._notes(columns) if brief else (), caption="The runs, one a row")

    def _abridge(self, rows: Sequence[Row]) -> list[str]:
        """Rewrite the rows for a reader, and return the columns that say something."""
        for row in rows:
            row["dataset"] = self._data_labels[self._configurations[row["id"]].data_key]
            if len(row["error"] or "") > _LONGEST_BRIEF_ERROR:
                row["error"] = row["error"][:_LONGEST_BRIEF_ERROR] + "…"
        hidden = [name for name in _TRUNCATIONS if not any(row.get(name) for row in rows)]
        hidden += () if any(c.uneven for c in self._labels) else _FOR_UNEVEN_CLASSES
        return [name for name in _BRIEF if name not in hidden and any(row.get(name) is not None for row in rows)]

    def _notes(self, columns: Sequence[str]) -> list[str]:
        faults, remarks = [], []
        for key, group in self._by_data.items():
            for c in group:
                subject = f"{self._labels[c]} on {self._data_labels[key]}"
                faults += cautions.warning(subject, cautions.faults_of(c.showings))
            remarks += [*remarks_on(group), *legend_for(group)]
            good = next((c for c in group if c.runs and c.task == "classification"), None)
            if good and OF_THE_POSITIVE_CLASS & set(columns):
                name = cautions.positive_class(good.first_run)
                whose = f"for the class {name!r}" if name else "means over the classes"
                remarks.append(f"On {self._data_labels[key]}, precision, recall and their kin are {whose}.")
        if (more := len(faults) - _MOST_WARNINGS) > 0:
            faults[_MOST_WARNINGS:] = [f"… and {more:,} more warnings; qbench compare has them all."]
        return [*faults, *dict.fromkeys(remarks)]


def remarks_on(configurations: Sequence[Configuration]) -> list[str]:
    """What flatters the scores on one data set."""
    if not (good := [c for c in configurations if c.runs]):
        return []
    # Each split counts once, however many models ran on it.
    shares = {seed: cautions.repeated_share(run) for c in good for seed, run in c.runs.items()}
    of_models = dict.fromkeys(remark for c in good for remark in cautions.model_remarks(c.first_run))
    return [*of_models, *cautions.data_remarks(data_label_of(good[0].first_run), good[0].first_run, shares.values())]


def legend_for(configurations: Sequence[Configuration]) -> list[str]:
    """What the marks and the extra rows or columns of a table mean."""
    good = [c for c in configurations if c.runs]
    return [
        *[REFERENCES_NOTE] * any(c.first_run["data"].get("series") is not None for c in good),
        *[TRUNCATED_NOTE] * any(c.truncation for c in good),
        *[MITIGATED_NOTE] * any(mitigation_of(c.first_run) and not c.classical for c in good),
    ]


def _checked(names: list[str], known: list[str]) -> list[str]:
    for name in names:
        if name not in known:
            raise UsageError(f"these runs have no column {name!r}; {suggest(name, known)}")
    return names
