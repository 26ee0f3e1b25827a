"""The summary of one finished run."""

from pathlib import Path
from typing import Any

from qbench.basics.metrics import MAE, METRICS, R2, RMSE, default_metric, metric_named
from qbench.basics.options import as_text
from qbench.cli.output import add_row, show, table
from qbench.store.record import task_of
from qbench.tables import cautions
from qbench.tables.approximations import TRUNCATED_NOTE, truncation_of
from qbench.tables.identity import devices_of
from qbench.tables.labels import data_label_of

_LARGEST_MATRIX = 12


def show_summary(record: dict[str, Any], path: Path, reused: bool) -> None:
    spec, data, resources = record["spec"], record["data"], record["resources"]
    facts = table("", "")
    for label, text in _facts(record):
        add_row(facts, label, text)
    add_row(
        facts, "time", f"{resources['fit_seconds']:.2f} s to train, {resources['predict_seconds']:.2f} s to predict"
    )
    add_row(facts, "record", f"{path} (stored earlier; --force runs it again)" if reused else path)
    backend = " ".join(filter(None, [spec["backend"], devices_of(record)[0]]))
    title = f"{spec['model']} on {spec['dataset']}, backend {backend}, seed {spec['seed']}"
    show(title, "", facts)
    if 0 < len(names := data["class_names"]) <= _LARGEST_MATRIX:
        matrix = table("true \\ predicted", *names, numeric=tuple(range(1, len(names) + 1)))
        for name, counts in zip(names, record["confusion_matrix"], strict=True):
            add_row(matrix, name, *counts)
        show("", matrix)
    if notes := _cautions(record):
        show(" ", *notes)


def _cautions(record: dict[str, Any]) -> list[str]:
    model, faults = record["spec"]["model"], cautions.faults_of([cautions.showing_of(record, record)])
    notes = cautions.warning(model, faults)
    if record["evaluation"] and (there := cautions.faults_of([cautions.showing_of(record)])) != faults:
        notes += cautions.warning(f"on {record['spec']['eval_backend']}, {model}", there)
    for role, part in (("backend", record), ("eval_backend", record["evaluation"] or {})):
        notes += _device_remarks(role, part.get("backend", {}))
    notes += [TRUNCATED_NOTE] * bool(truncation_of(record))
    shares = [] if cautions.notes_repeats(record) else [cautions.repeated_share(record)]
    return [*notes, *cautions.model_remarks(record), *cautions.data_remarks(data_label_of(record), record, shares)]


def _device_remarks(role: str, details: dict[str, Any]) -> list[str]:
    remarks = []
    if removed := details.get("removed_two_qubit_gates"):
        remarks.append(
            f"The compiler removed {removed:,} of the two-qubit gates that the model wrote; keep them with barriers, "
            f"or {role}.optimization_level=0."
        )
    if isinstance(mitigation := details.get("mitigation"), dict) and mitigation.get("fallbacks"):
        remarks.append(
            f"{mitigation['fallbacks']:,} of {mitigation['fits']:,} extrapolations on {role} were unstable, and fell "
            "back to a simpler fit."
        )
    return remarks


def _balance(part: dict[str, Any]) -> str:
    if not cautions.is_uneven(part["confusion_matrix"]):
        return ""
    metrics = cautions.metrics_of(part)
    return f" (majority share {metrics['majority_share']:.4f}, balanced accuracy {metrics['balanced_accuracy']:.4f})"


def _rates(record: dict[str, Any]) -> list[tuple[str, str]]:
    if (name := cautions.positive_class(record)) is None:
        return []
    rates = "precision {precision:.4f}, recall {recall:.4f}, F1 {f1:.4f}".format(**record["metrics"])
    return [("positive", f"class {name!r}: {rates}")]


def _other_metrics(record: dict[str, Any]) -> str:
    values = {METRICS[name].title: cautions.metrics_of(record).get(name) for name in ("roc_auc", "mcc", "log_loss")}
    return ", ".join(f"{title} {value:.4f}" for title, value in values.items() if value is not None)


def _scores(record: dict[str, Any]) -> list[tuple[str, str]]:
    metrics, metric = record["metrics"], default_metric(task_of(record))
    first = metric.title, f"{metrics[metric.field]:.4f} test{_balance(record)}, {metrics[metric.train_field]:.4f} train"
    if metric != R2:
        return [first, *_rates(record), ("also", _other_metrics(record))]
    errors = ", ".join(f"{each.title} {metrics[each.field]:.4g}" for each in (RMSE, MAE))
    references = ", ".join(f"{name} {each['metrics'][R2.field]:.4f}" for name, each in record["references"].items())
    target = record["data"]["target"]
    return [first, ("also", f"{errors}, in the units of {target}"), ("to beat", f"{R2.title} of {references}")]


def _facts(record: dict[str, Any]) -> list[tuple[str, str]]:
    data, options, usual = record["data"], record["spec"]["options"], default_metric(task_of(record))
    columns = data["columns"]
    width = (
        f"states of {columns.bit_length() - 1} qubits"
        if data["kind"] == "states"
        else f"{columns} feature{'s' * (columns != 1)}"
    )
    facts = [
        *_scores(record),
        ("data", f"{data['train_rows']:,} train and {data['test_rows']:,} test rows, {width}"),
        *(("", note) for note in data["notes"]),
    ]
    for role in ("backend", "eval_backend"):
        if ablation := options.get(f"{role}.ablate"):
            facts.append(("ablated", f"{role}.ablate={ablation}: this is not the whole model"))
    if folds := data.get("folds"):
        facts.append(("", f"fold {record['spec']['seed'] % folds + 1} of {folds}; seed=0..{folds - 1} tests them all"))
    if groups := data.get("test_groups"):
        facts.append(("", f"the test rows are from {groups:,} group{'s' * (groups != 1)} that no training row is in"))
    if scaling := options.get("dataset.scale_all_rows"):
        facts.append(("", f"scaled over all rows, test rows included ({scaling})"))
    for index, adapter in enumerate(record["adapters"]):
        facts.append(("" if index else "adapters", f"{adapter['name']}: {adapter['detail']}"))
    if tuning := record["tuning"]:
        chosen = " ".join(f"{name}={as_text(value)}" for name, value in tuning["chosen"].items())
        way = f"{tuning['folds']}-fold cross-validation" if tuning["folds"] > 1 else "one validation split"
        metric = metric_named(tuning.get("metric", usual.name))
        way += f", for {metric.title}," * (metric != usual)
        facts.append(("tuned", f"{chosen}, by {way} in {tuning['seconds']:.2f} s"))
    facts.append(("cost", _cost(record["resources"], record["backend"])))
    for role in ("backend", "eval_backend"):
        if method := options.get(f"{role}.mitigation"):
            facts.append(("mitigated", f"{role}.mitigation={method}; its extra circuits are counted"))
    if evaluation := record["evaluation"]:
        place = " ".join(filter(None, [record["spec"]["eval_backend"], evaluation["backend"].get("device")]))
        score = evaluation["metrics"][usual.field]
        used = f"{score:.4f} test{_balance(evaluation)}; {_cost(evaluation['resources'], evaluation['backend'])}"
        facts.append((f"on {place}", used if evaluation["resources"]["circuits"] else "not used: no circuits to run"))
    return facts


def _cost(resources: dict[str, Any], backend: dict[str, Any]) -> str:
    if not resources["circuits"]:
        return "no circuits"
    manner = "" if resources["shots"] else " (exact)"
    if error := resources.get("truncation"):
        manner = f" (truncated, with an error of about {error:.2g})"
    shots = f"{resources['shots']:,} shots{manner}"
    billed = f", {backend['billed_seconds']:g} s billed" if backend.get("billed_seconds") else ""
    qubits = f"{resources['qubits']} qubit{'s' * (resources['qubits'] != 1)}"
    return f"{qubits}, {resources['circuits']:,} circuits, {shots}{billed}"
