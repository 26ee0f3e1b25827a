"""The `qbench` command. A subcommand's module imports nothing heavy until it runs, so help is quick."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from qbench.basics.version import VERSION
from qbench.cli import flags
from qbench.cli.output import printable
from qbench.errors import QbenchError, UsageError, describe, suggest

_COMMANDS = {
    "run": "run",
    "predict": "predict",
    "list": "listing",
    "show": "show",
    "estimate": "estimate",
    "results": "results",
    "compare": "compare",
    "report": "report",
    "reproduce": "reproduce",
    "rank": "rank",
    "audit": "audit",
    "cite": "cite",
    "bundle": "bundle",
    "verify": "verify",
    "new-plugin": "new_plugin",
    "check": "check",
}
_SETTINGS = ("model", "backend", "dataset", "eval_backend", "seed")
_INTERRUPTED = 130


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if "=" in cmd_name:
            raise UsageError(f"the command comes first, as in: qbench run {cmd_name}")
        if cmd_name not in _COMMANDS:
            raise UsageError(f"unknown command {cmd_name!r}; {suggest(cmd_name, _COMMANDS)}")
        command: click.Command = import_module(f"qbench.cli.commands.{_COMMANDS[cmd_name]}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="qbench")
@flags.debug
def _qbench() -> None:
    """How good is this quantum model, at what cost, compared with what?

    Start with: qbench run model=fqnn backend=aer
    """


def _show_warning(message: Warning | str, *source: object, **details: object) -> None:
    click.echo(f"warning: {printable(message)}", err=True)


def _with_advice(error: click.ClickException) -> click.ClickException:
    if not isinstance(error, click.NoSuchOption) or error.ctx is None:
        return error
    if (name := error.option_name.lstrip("-").replace("-", "_")) in _SETTINGS:
        return click.UsageError(f"{name} is a setting, not a flag; write {name}=VALUE", error.ctx)
    if error.ctx.parent is None:
        return click.UsageError(f"{error.format_message()} A command's flags come after its name.", error.ctx)
    return error


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        # Imports make many objects and no garbage, and the last collection frees only what the exit frees anyway.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A pipe may have a code page without our symbols.
            stream.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            if "--debug" not in words:
                warnings.showwarning = _show_warning
            status = _qbench.main(words, prog_name="qbench", standalone_mode=False) or 0
        sys.stdout.flush()
    except click.ClickException as error:
        _with_advice(error).show()
        status = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted. Finished runs are stored; repeat the command to go on.", err=True)
        status = _INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    except Exception as error:
        if "--debug" in words:
            raise
        hint = "" if isinstance(error, QbenchError) else " (--debug shows the traceback)"
        click.echo(f"error: {printable(describe(error))}{hint}", err=True)
        status = 2 if isinstance(error, UsageError) else 1
    sys.exit(status)
