"""`qbench estimate`."""

import math
from typing import TYPE_CHECKING, Any

import click

from qbench.cli import flags

if TYPE_CHECKING:
    from qbench.runs.spec import Spec

_COUNTS = ("circuits", "shots", "jobs")
Estimate = dict[str, Any]


@click.command("estimate", short_help="Count a command's circuits, shots and QPU time, and run nothing.")
@flags.settings
@flags.as_json
@flags.plugin
@flags.debug
def command(settings: tuple[str, ...], as_json: bool) -> int:
    """Count what `qbench run` would execute: qbench estimate model=bell eval_backend=ibm

    It takes the arguments of `qbench run`, submits nothing and needs no account.
    """
    from qbench.cli.output import print_json
    from qbench.runs.grid import expand
    from qbench.runs.settings import parse_settings

    estimates = [_estimate(spec) for spec in expand(parse_settings(settings))]
    if as_json:
        for estimate in estimates:
            print_json(estimate)
    return 0
