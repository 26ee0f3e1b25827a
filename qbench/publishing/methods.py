"""A methods paragraph in LaTeX, with its references, for what some records used."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath

from qbench.analysis.across.summary import standings_of
from qbench.analysis.comparison import Leaderboard, leaderboards
from qbench.analysis.statistics import LEVEL
from qbench.errors import UsageError
from qbench.publishing.references import Reference, as_latex, checked_references, qbench_reference, references_in
from qbench.ranking.stored import stored_boards
from qbench.registry.plugins import registry
from qbench.spec.components import find
from qbench.store.record import Record
from qbench.tables.formats import counted
from qbench.tables.rows import grouped

_SPLITS = {
    "resampled": "each seed split the same rows anew",
    "folds": "each seed was one fold of a cross-validation",
    "fresh": "each seed drew its own data",
    "fixed": "all seeds had the same test rows",
}


class Methods:
    def __init__(self, records: Sequence[Record]) -> None:
        self._runs = [record for record in records if record["status"] == "ok"]
        if not self._runs:
            raise UsageError("every run failed, so there is nothing to cite; see qbench results status=failed")
        self._suites = stored_boards(self._runs)
        self.references: dict[str, Reference] = {}
        self.notes: list[str] = []
        boards = [board for board in leaderboards(self._runs) if board.ranked]
        sentences = [*self._components(), *self._protocol(boards), *self._tests(boards)]
        if failed := len(records) - len(self._runs):
            sentences.append(f"No mean includes the {counted(failed, 'failed run')}.")
        self.paragraph = "\n".join(sentences)

    @property
    def bibtex(self) -> str:
        return "\n\n".join(reference.bibtex for reference in self.references.values())

    def _components(self) -> Iterator[str]:
        versions = _listed(
            sorted({str(run["environment"].get("packages", {}).get("qbench-qml", "")) for run in self._runs})
        )
        itself = f"qbench {as_latex(versions)}{self._cite([qbench_reference(versions)])}"
        yield f"We made {counted(len(self._runs), 'run')} with {itself}."
        for classical, runs in sorted(grouped(self._runs, lambda run: bool(run["model"].get("classical"))).items()):
            names = sorted({run["spec"]["model"] for run in runs})
            kind = "classical baseline" if classical else "model"
            yield f"The {_subject(kind, names)} {_listed(self._named('model', name) for name in names)}."
        quantum = [run for run in self._runs if run["resources"]["circuits"]]
        if backends := sorted(
            {run["spec"].get(role) or "" for run in quantum for role in ("backend", "eval_backend")} - {""}
        ):
            shots = {
                run["spec"]["options"].get(f"{role}.shots") for run in quantum for role in ("backend", "eval_backend")
            }
            counts = sorted(each for each in shots if isinstance(each, int))
            sampled = f"; where sampled, a circuit had {' or '.join(f'{each:,}' for each in counts)} shots" * bool(
                counts
            )
            named = _listed(self._named("backend", name) for name in backends)
            yield f"The {_subject('backend', backends)} {named}{sampled}."
        credits = {_data_name(run): run["data"].get("credit") or "" for run in self._runs}
        data = (_code(name) + self._cite(references_in(credits[name])) for name in sorted(credits))
        yield f"The {_subject('data set', list(credits))} {_listed(data)}."

    def _protocol(self, boards: Sequence[Leaderboard]) -> Iterator[str]:
        seeds = [len(entry.configuration.runs) for board in boards for entry in board.own if entry.configuration.runs]
        titles = _listed(
            sorted({board.metric.title for board in boards} | {board.metric.title for board in self._suites})
        )
        for board in self._suites:
            yield f"We ran the {as_latex(board.title[0].lower() + board.title[1:])}."
        yield f"We report the test {as_latex(titles)}, averaged over {_span(seeds, 'seed')}."
        for split, alike in grouped(boards, _split_of).items() if max(seeds) > 1 else ():
            names = sorted({_data_name(board.ranked[0].configuration.first_run) for board in alike})
            where = "every data set" if len(alike) == len(boards) else _listed(map(_code, names))
            yield f"On {where}, {split}."
        if tuned := [run for run in self._runs if run["tuning"]]:
            which = "all runs" if len(tuned) == len(self._runs) else f"{len(tuned):,} of the runs"
            among = _span([len(run["tuning"]["candidates"]) for run in tuned], "candidate")
            yield f"In {which}, hyperparameters were chosen among {among} on the training rows alone."
        else:
            yield "No run tuned its hyperparameters."

    def _tests(self, boards: Sequence[Leaderboard]) -> Iterator[str]:
        tested = [(board, entry) for board in boards for entry in board.entries if entry.p_value is not None]
        if tested:
            overlap = any(board.design and board.design.kind in ("resampled", "folds") for board, _ in tested)
            yield (
                "Where a data set had a classical baseline, each configuration was compared with the best one by a "
                f"two-sided $t$-test, paired by seed, at the {100 * LEVEL:g}\\,\\% level"
                + (
                    f", with the variance corrected where splits overlap{self._known('nadeau2003')}."
                    if overlap
                    else "."
                )
            )
        if any(board.family > 1 for board in boards):
            yield f"Within a data set, $p$-values were adjusted by Holm's method{self._known('holm1979')}."
        if any(entry.diagnostic for _, entry in tested):
            yield (
                "Variants in shots, noise, backend or ablation were adjusted among themselves for the false discovery "
                f"rate{self._known('benjamini1995')}."
            )
        across = [each for each in (*standings_of(boards), *self._suites) if len(each.data_sets) > 1]
        if any(each.comparisons for each in across):
            yield "Differences from the reference are means over data sets, with a paired 95\\,\\% $t$ interval."
        if across:
            yield (
                f"Across data sets, we compared mean ranks{self._known('demsar2006')} by the Friedman "
                f"test{self._known('friedman1937')}, and pairs of models by Wilcoxon signed-rank "
                f"tests{self._known('wilcoxon1945')} with Holm's correction{self._known('holm1979')}."
            )

    def _named(self, kind: str, name: str) -> str:
        """A name that is an import path is not imported: the store may be a stranger's."""
        if name in registry().names(kind):
            return _code(name) + self._cite(references_in(find(kind, name)[0].citation))
        self.notes.append(f"no citation is known for the {kind} {name!r}; if it is in a file, add --plugin FILE.py")
        return _code(name)

    def _known(self, key: str) -> str:
        return self._cite([checked_references()[key]])

    def _cite(self, references: Sequence[Reference]) -> str:
        self.references |= {reference.key: reference for reference in references}
        return rf"~\cite{{{','.join(each.key for each in references)}}}" if references else ""


def _data_name(run: Record) -> str:
    return PurePath(run["spec"]["options"].get("dataset.path") or run["spec"]["dataset"]).name


def _split_of(board: Leaderboard) -> str:
    if board.design and board.design.series:
        return "the test rows came later in time than the training rows"
    return _SPLITS[board.design.kind if board.design else "fixed"]


def _code(name: str) -> str:
    return rf"\texttt{{{as_latex(name)}}}"


def _subject(noun: str, names: Sequence[str]) -> str:
    return f"{noun}s were" if names[1:] else f"{noun} was"


def _listed(items: Iterable[str]) -> str:
    *most, last = items
    return f"{', '.join(most)} and {last}" if most else last


def _span(counts: Sequence[int], noun: str) -> str:
    return f"{min(counts)} to " * (min(counts) < max(counts)) + counted(max(counts), noun)
