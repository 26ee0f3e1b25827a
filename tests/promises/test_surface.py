"""The public surface, one promise a line in surface.txt. Add lines to that file; never remove or change one."""

import dataclasses
import inspect
import shutil
from pathlib import Path

import click

import qbench
import qbench.devices
import qbench.interop
import qbench.testing
from qbench import hookspecs
from qbench.cli.main import _qbench

HERE = Path(__file__).parent
# Their keys depend on the run, not on qbench.
OPEN_FIELDS = {
    *("options", "learned", "history", "packages", "chosen", "backend", "views", "default"),
    *("search_space", "probabilities", "scores", "figures"),
}


def arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    parameters = [p for p in parameters if not p.name.startswith("_")]
    for place, p in enumerate(parameters):
        position = f" at {place}" if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) else ""
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        yield f"{name}({stars}{p.name}{position}{', required' * (p.default is p.empty and not stars)})"


def members(name, cls):
    yield from arguments(name, cls) if "__init__" in vars(cls) or issubclass(cls, tuple) else ()
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    hidden = [base for base in cls.__mro__ if base.__module__.startswith("qbench") and base.__name__ not in dir(qbench)]
    for member in [*vars(cls), *fields, *(member for base in hidden for member in vars(base))]:
        if not member.startswith("_") and not member.endswith("_request"):  # scikit-learn adds the latter.
            yield f"{name}.{member}"
            if inspect.isfunction(function := getattr(cls, member, None)):
                yield from arguments(f"{name}.{member}", function)


def python_surface():
    for module in (qbench, qbench.devices, qbench.interop, qbench.testing):
        for short in module.__all__:
            yield (name := f"{module.__name__}.{short}")
            if inspect.isclass(value := getattr(module, short)):
                yield from members(name, value)
            elif inspect.isfunction(value):
                yield from arguments(name, value)
    yield from (f"hook {name}" for name in vars(hookspecs) if name.startswith("qbench_"))


def flags():
    context = click.Context(_qbench)
    for name in _qbench.list_commands(context):
        options = [p for p in _qbench.get_command(context, name).params if isinstance(p, click.Option)]
        yield from (f"flag {name} {flag}" for option in options for flag in option.opts)


def components(cli):
    for entry in cli("list", "--json").objects:
        if entry["plugin"].endswith("(qbench-qml)"):
            yield (name := f"{entry['kind']} {entry['name']}")
            if entry["kind"] in ("model", "backend", "dataset"):
                shown = cli("show", f"{entry['kind']}={entry['name']}", "--json").objects[0]
                yield from (f"{name} {option['name']}" for option in shown["options"])


def fields(value, path):
    if isinstance(value, list):
        for item in value:
            yield from fields(item, path)
    elif isinstance(value, dict):
        for key, inner in value.items():
            if "." not in key:  # A dotted key is an option.
                yield f"{path} {key}"
                yield from () if key in OPEN_FIELDS else fields(inner, f"{path} {key}")


def json_fields(cli):
    for copy in ("reference", "same"):
        shutil.copytree(HERE / "format-1", copy)
    commands = {
        "run": "model=periodic dataset=iris tune.epochs=1,2 eval_backend=native --out new",
        "list": "",
        "show": "model=fqnn",
        "estimate": "model=fqnn model.epochs=1",
        "results": "--out reference",
        "compare": "--out reference",
        "compare --against": "same --out reference",
        "report": "model=svm dataset=wine --out reference",
        "reproduce": "adhikary --stored",
        "new-plugin": "mine --kind model",
        "check": "iris",
        "predict": f"{HERE / 'saved-1/pumps.qbench'} {HERE / 'saved-1/rows.csv'}",
        "rank": "suite=quick",
        "audit": "model=svm dataset=iris seed=0 --check circuit",
    }
    for command, words in commands.items():
        outcome = cli(*command.split(), *words.split(), "--json")
        assert outcome.objects, outcome.err
        yield from fields(outcome.objects, f"json {command}:")


def test_the_public_surface_is_the_promised_one(cli):
    found = {*python_surface(), *flags(), *components(cli), *json_fields(cli)}
    promised = set((HERE / "surface.txt").read_text(encoding="utf-8").splitlines())
    assert not promised - found, "these promises are broken"
    assert not found - promised, "add these to surface.txt, or make them private:\n" + "\n".join(
        sorted(found - promised)
    )
