"""`qbench check`."""

from dataclasses import asdict

import click

from qbench.cli import flags
from qbench.errors import UsageError


@click.command("check", short_help="Run the conformance kit on a model, backend or data set.")
@click.argument("name")
@flags.settings
@click.option("--task", type=click.Choice(["classification", "regression"]), help="For a model; by default its own.")
@click.option("--wide", is_flag=True, help="Check a backend on 100 qubits, against closed forms.")
@flags.as_json
@flags.plugin
@flags.debug
def command(name: str, settings: tuple[str, ...], task: str | None, wide: bool, as_json: bool) -> int:
    """Check that NAME keeps its contract, and explain each failure.

    Options go with it as in a run: qbench check fqnn model.epochs=2
    """
    from qbench import testing
    from qbench.basics.options import options_of
    from qbench.cli.output import print_json, show
    from qbench.registry.plugins import registry
    from qbench.spec.components import checked, find
    from qbench.spec.settings import parse_settings

    kind, _, name = name.rpartition("=")
    kind = kind or registry().kind_named(name)
    if kind not in ("model", "backend", "dataset"):
        raise UsageError(f"there is no kind {kind!r}; write NAME, model=NAME, backend=NAME or dataset=NAME")
    options = {}
    for key, values in parse_settings(settings).items():
        if not key.startswith(f"{kind}.") or len(values) > 1:
            raise UsageError(f"a check of a {kind} takes single values of the form {kind}.OPTION=VALUE, not {key}")
        options[key.removeprefix(f"{kind}.")] = values[0]
    checked(kind, name, options)
    if task and (kind != "model" or "task" in options_of(find(kind, name)[0])):
        raise UsageError(
            f"--task is for a model with no option of that name; if {name} has one, give {kind}.task={task}"
        )
    if task:
        options["task"] = task
    if wide and kind != "backend":
        raise UsageError(f"--wide is for a backend, and {name} is a {kind}; leave it out")
    checks = getattr(testing, "check_wide_backend" if wide else f"check_{kind}")(name, **options)
    failed = sum(not check.passed for check in checks)
    for check in checks:
        if as_json:
            print_json({"kind": kind, "component": name, **asdict(check)})
        else:
            note = f" ({check.detail})" if check.detail else ""
            show(f"ok    {check.name}{note}" if check.passed else f"FAIL  {check.name}: {check.detail}")
    if not as_json:
        show(f"{kind} {name}: {len(checks) - failed} of {len(checks)} checks passed")
    return 1 if failed else 0
