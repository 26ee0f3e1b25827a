"""One HTML file that holds everything it shows."""

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from qbench.analysis.comparison import leaderboards
from qbench.auditing.checks import Results
from qbench.auditing.evidence import AuditRuns, audits_in
from qbench.basics.metrics import ACCURACY, Metric
from qbench.basics.version import VERSION
from qbench.claims.verdicts import verdicts_from
from qbench.errors import UsageError
from qbench.ranking.stored import stored_boards
from qbench.report.audits import audit_section
from qbench.report.sections import (
    Section,
    by_task_names,
    data_sections,
    failure_sections,
    paper_sections,
    standings_sections,
)
from qbench.report.style import Plot
from qbench.store.record import Record
from qbench.tables.formats import counted, one_line
from qbench.tables.selection import NamedBaseline

MOST_FIGURES = 36
_LONGEST_WORD = 45  # A longer one, such as a path, may break rather than push columns off the page.


@dataclass(frozen=True)
class Picture:
    number: int
    plot: Plot
    address: str


def write_report(
    records: Sequence[Record],
    page: Path,
    figures: Path | None = None,
    baseline: NamedBaseline | None = None,
    metric: Metric | None = None,
    suites: Sequence[str] = (),
    against: Sequence[str] = (),
) -> list[Path]:
    """Write the page, and each figure as SVG, PNG and PDF into the folder `figures`. Returns the figures' paths."""
    if page.is_dir():
        raise UsageError(f"{page} is a folder; name a file, as in --to {page / 'report.html'}")
    boards = leaderboards(records, baseline, metric)
    audits = [audit_section(runs) for runs in audits_in(records)]
    ranked = stored_boards(records, suites, against)
    tasks = by_task_names(ranked, boards)
    sections = [*standings_sections(ranked, boards), *data_sections([board for board in boards if board not in tasks])]
    sections += [*audits, *paper_sections(verdicts_from(records)), *failure_sections(boards, tasks)]
    facts = _facts(records, sum(len(board.own) for board in boards), len(boards))
    facts["score"] = "accuracy" if all(board.metric == ACCURACY for board in boards) else "score"
    facts["by_data_set"] = len(tasks) < len(boards)
    facts["series"] = any(board.design and board.design.series for board in boards)
    return _write_page(sections, page, figures, facts)


def write_audits(audits: Sequence[tuple[AuditRuns, Results]], records: Sequence[Record], page: Path) -> None:
    """A page with nothing but these audits' findings."""
    sections = [audit_section(runs, results) for runs, results in audits]
    _write_page(sections, page, None, _facts(records, 0, 0) | {"summary": ""})


def _write_page(sections: Sequence[Section], page: Path, figures: Path | None, facts: dict[str, Any]) -> list[Path]:
    for folder in filter(None, (page.parent, figures)):
        _write(folder)
    pictures: dict[Section, list[Picture]] = {section: [] for section in sections}
    exported: list[Path] = []
    for number, (section, plot) in enumerate(_within_budget(sections), start=1):
        files = plot.files(["svg", "png", "pdf"] if figures else ["svg"])
        # As an image, a figure can share no id, style or script with the page.
        address = "data:image/svg+xml;base64," + base64.b64encode(files["svg"]).decode()
        pictures[section].append(Picture(number, plot, address))
        if figures:
            stem = _file_stem(section, plot, exported)
            exported += [_write(figures / f"{stem}.{kind}", content) for kind, content in files.items()]
    script = (Path(__file__).parent / "templates/board.js").read_text("utf-8") * any(each.board for each in sections)
    # The page's policy lets this one script run, by its hash, and no other.
    facts = facts | {"script": script, "script_hash": base64.b64encode(sha256(script.encode()).digest()).decode()}
    html = _templates().get_template("page.html").render(pictures=pictures, most_figures=MOST_FIGURES, **facts)
    _write(page, html.encode(errors="replace"))
    return exported


def _within_budget(sections: Sequence[Section]) -> list[tuple[Section, Plot]]:
    """Every section's first figure before any section's second; among equals, those of larger tables."""
    wanted = [(section, place) for section in sections for place in range(len(section.plots))]
    by_claim = sorted(wanted, key=lambda pair: (pair[1], -len(pair[0].commands) if pair[0].commands else -len(wanted)))
    kept = set(sorted(by_claim, key=lambda pair: not pair[0].foremost)[:MOST_FIGURES])
    return [(section, section.plots[place]) for section, place in wanted if (section, place) in kept]


def _file_stem(section: Section, plot: Plot, taken: Sequence[Path]) -> str:
    words = (re.findall("[a-z0-9]+", text.lower()) for text in (section.title, plot.name))
    base = "-".join("-".join(part)[-60:].strip("-") or "data" for part in words)
    stems, stem, copy = {path.stem for path in taken}, base, 1
    while stem in stems:
        copy += 1
        stem = f"{base}-{copy}"
    return stem


def _write(path: Path, content: bytes | None = None) -> Path:
    """Write a file, or without content make a folder."""
    try:
        path.mkdir(parents=True, exist_ok=True) if content is None else path.write_bytes(content)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}; choose another --to or --figures") from error
    return path


def _facts(records: Sequence[Record], configurations: int, data_sets: int) -> dict[str, Any]:
    if not records:
        return {"summary": "The shipped results, with no run of your own.", "software": [], "version": VERSION}
    software: dict[str, set[str]] = {}
    for environment in (record["environment"] for record in records):
        for name, version in {"Python": environment.get("python"), **environment.get("packages", {})}.items():
            software.setdefault(name, set()).add(str(version))
    days = sorted({record["created"][:10] for record in records})
    when = f"on {days[0]}" if len(days) == 1 else f"from {days[0]} to {days[-1]}"
    what = f"{counted(len(records), 'run')} of {counted(configurations, 'configuration')}"
    return {
        "summary": f"{what} on {counted(data_sets, 'data set')}, made {when}.",
        "software": [f"{name} {' and '.join(sorted(versions))}" for name, versions in software.items()],
        "version": VERSION,
    }


def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["line"] = one_line
    templates.tests["overlong"] = lambda text: any(len(word) > _LONGEST_WORD for word in text.split())
    return templates
