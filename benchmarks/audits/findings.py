"""Audits each built-in quantum model on its paper's data, and prints Markdown tables of the findings.

python -m benchmarks.audits.findings STORE
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import qbench
from benchmarks.audits.claimed import claimed, of_the_study, print_row

_ON_TABLES = (
    *("boltzmann", "circuit-centric", "dressed", "iqp-kernel", "iqp-variational", "kitchen-sinks", "metric-learner"),
    *("projected-kernel", "reuploading", "separable-kernel", "separable-variational", "tree-tensor"),
)
_COMPARED = ("baseline", "circuit", "stand-in", "entanglement", "training")
_MEASURED = ("surrogate", "shots", "noise", "trainability", "cost")
_SECONDS_FOR_ONE_SEED = 300
_ABSENT = {"not applicable": "–", "not run": "not run"}


def audited() -> Iterator[dict[str, Any]]:
    yield claimed("adhikary", "Table I, virginica/versicolor, test accuracy")
    yield claimed("ewald", "Table 3, test accuracy, default reading")
    yield claimed("daskin", "Table I, Iris, η = 0.5, test accuracy")
    yield claimed("matsumoto", "Fig. 6, Task A, contrastive, 5 layers")
    yield claimed("matsumoto", "Fig. 6, Task A, QCNN, depth 4")
    yield from (of_the_study(model, "two-curves") for model in _ON_TABLES)
    curves = {"dataset": "two-curves", "dataset.study": True, "dataset.dimension": 4}
    yield from ({"model": model, **curves} for model in ("qsvm", "vqc"))
    yield from (of_the_study(model, "bars-and-stripes") for model in ("quanvolutional", "weinet"))
    yield {"model": "parity", "dataset": "ghz-sign"}
    yield {"model": "reservoir", "dataset": "narma"}


def cell(finding: dict[str, Any]) -> str:
    check, verdict, figures = finding["check"], finding["verdict"], finding["figures"]
    if verdict in _ABSENT:
        return _ABSENT[verdict]
    if check == "surrogate":
        return f"{100 * figures['surrogates'][figures['best']]['agreement']:.0f}, {_lead(finding)}"
    if check == "shots":
        return f"{figures['fewest']:,}" if figures["fewest"] else f"> {figures['at'][-1]:,}"
    if check == "noise":
        absent = "not run" if re.search("^Not run|(rates|device) was not run", finding["finding"]) else "–"
        rate = figures.get("rate_at_chance", "–") if "at" in figures else absent
        device = f"{100 * figures['device_score']:.0f}" if "device" in figures else absent
        some_seeds = finding["seeds"] == 1 or "cut short" in finding["finding"].partition("At a rate of")[0]
        some_seeds |= "cut short" in finding["finding"].partition("On fake")[2]
        return f"{'never' if rate is None else rate}, {device}" + " ¹" * some_seeds
    if check == "trainability":
        return _bold(f"{figures['factor']:.2f}", verdict == "decays") if "factor" in figures else "–"
    if check == "cost":
        return qbench.AuditRuns.duration(figures["training"]["qpu_seconds"])
    return _lead(finding) + " ✂" * bool(figures.get("features_cut_off") or figures.get("qubits_cut_off"))


def simulation_cells(finding: dict[str, Any]) -> list[str]:
    if not (figures := finding["figures"]):
        return [_ABSENT[finding["verdict"]]] * 4
    least = {
        name: figures[name] or (f"> {tried[-1]}" if (tried := figures[f"{name}s"]["at"]) else "–")
        for name in ("bond", "weight")
    }
    weight = "not run" if "propagation was not run" in finding["finding"] else least["weight"]
    cone = f"{figures['light_cone']} of {figures['qubits']}"
    return [cone, f"{figures['entropy']:.2f}", f"{least['bond']} of {figures['most_bond']}", str(weight)]


def _lead(finding: dict[str, Any]) -> str:
    points = f"{round(100 * finding['difference'], 1) + 0.0:+.1f}".replace("-", "−")
    return _bold(points, finding["verdict"] != "no evidence") + " ≈" * bool(finding["equivalent"])


def _bold(text: str, clear: bool) -> str:
    return f"**{text}**" if clear else text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("store", type=Path)
    parser.add_argument("models", nargs="*", help="Only these.")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--allow", type=float, default=30)
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    where = {"seeds": range(arguments.seeds), "allow": arguments.allow, "out": arguments.store, "jobs": arguments.jobs}
    later = []
    print_row("model", "data", "%", "conclusion", "cone", "entropy", "bond", "weight")
    print_row("---", "---", "--:", "---", *["--:"] * 4)
    for options in audited():
        model, dataset = options.pop("model"), options.pop("dataset")
        if model in arguments.models or not arguments.models:
            found = {each["check"]: each for each in qbench.audit(model, dataset, options=options, **where)}
            if "not run" in cell(found["noise"]):
                alone = where | {"seeds": [0], "allow": _SECONDS_FOR_ONE_SEED, "out": arguments.store / "first-seed"}
                (found["noise"],) = qbench.audit(model, dataset, checks="noise", options=options, **alone)
            score, verdict = found["baseline"]["figures"]["score"], found["conclusion"]["verdict"]
            cells = [f"{100 * score:.1f}", _ABSENT.get(verdict, verdict), *simulation_cells(found["simulability"])]
            print_row(f"`{model}`", dataset, *cells)
            later.append([f"`{model}`", *(cell(found[check]) for check in (*_COMPARED, *_MEASURED))])
    print()
    for row in (["model", *_COMPARED, *_MEASURED], ["---", *["--:"] * len(_COMPARED + _MEASURED)], *later):
        print_row(*row)


if __name__ == "__main__":
    main()
