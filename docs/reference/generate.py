"""Writes the reference pages from docstrings and options: python docs/reference/generate.py"""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import click

import qbench
import qbench.devices
import qbench.interop
import qbench.testing
from qbench import hookspecs
from qbench.basics.options import REQUIRED, Option, as_text, options_of
from qbench.cli.main import _qbench
from qbench.registry.plugins import registry
from qbench.spec.components import find

NOTE = "Written by `python docs/reference/generate.py`; edit the source, not this page."
BASES = {
    "model": ("Model", "Variational", "KernelModel"),
    "backend": ("Backend", "NoisyBackend", "ChannelBackend"),
    "dataset": ("Dataset",),
}


def prose(text: str | None) -> str:
    """Text that Markdown shows as it is, apart from its code spans."""
    parts = re.split(r"(`[^`]*`)", " ".join((text or "").split()))
    return "".join(part if part.startswith("`") else re.sub(r"([*\[\]<|])", r"\\\1", part) for part in parts)


def summary(thing: object) -> str:
    return prose(inspect.cleandoc(thing.__doc__ or "").partition(">>>")[0])


def table(header: str, rows: list[list[str]]) -> str:
    lines = [header.split(), ["---"] * len(header.split()), *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines) if rows else ""


def default_of(option: Option) -> str:
    if option.default is REQUIRED:
        return "required"
    return f"`{option.default:.6g}`" if isinstance(option.default, float) else f"`{as_text(option.default)}`"


def options(cls: type, base: type | None) -> Iterator[str]:
    """Its own options in full, and of the inherited ones only the defaults that it changes."""
    inherited = options_of(base) if base else {}
    shown = [option for name, option in options_of(cls).items() if name not in ("seed", "backend")]
    own = [option for option in shown if option.name not in inherited]
    yield table(
        "option default takes meaning", [[f"`{o.name}`", default_of(o), prose(o.expected), prose(o.help)] for o in own]
    )
    if base:
        changed = [o for o in shown if o.name in inherited and o.default != inherited[o.name].default]
        but = ", with " + ", ".join(f"`{o.name}` {default_of(o)}" for o in changed) if changed else ""
        yield f"It has the options of [{base.__name__}](#{base.__name__.lower()}){but}."


def components(kind: str, title: str) -> Iterator[str]:
    bases = [getattr(qbench, name) for name in BASES[kind]]
    classes = {entry.name: find(kind, entry.name)[0] for entry in registry().entries(kind) if entry.built_in}
    yield from (f"# {title}", NOTE, f"Give an option as `{kind}.NAME=VALUE`.")
    for name, cls in ({base.__name__: base for base in bases} | classes).items():
        yield f"## {name}"
        yield from () if cls in bases else (summary(cls), prose(cls.citation))
        yield from options(cls, next((base for base in cls.__mro__[1:] if base in bases), None))
        if space := getattr(cls, "search_space", None):
            yield (
                "Search space: " + ", ".join(f"`{key}={as_text(list(values))}`" for key, values in space.items()) + "."
            )


def commands() -> Iterator[str]:
    yield from ("# Commands", NOTE)
    context = click.Context(_qbench, info_name="qbench", **_qbench.context_settings)
    for name in _qbench.list_commands(context):
        command = _qbench.get_command(context, name)
        inner = click.Context(command, context, name, terminal_width=110)
        yield from (f"## qbench {name}", f"```text\n{command.get_help(inner)}\n```")


def signature(name: str, function: object) -> str:
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self" and p.name[0] != "_"]
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    return "`" + name + re.sub(r"=<[^>]*>", "=…", str(bare)) + "`"


def members(cls: type) -> Iterator[str]:
    hidden = [base for base in cls.__mro__ if base.__module__.startswith("qbench") and base.__name__ not in dir(qbench)]
    public = [base for base in cls.__mro__[1:] if base.__name__ in dir(qbench)]
    own = [base for base in dict.fromkeys([cls, *hidden]) if not any(issubclass(other, base) for other in public)]
    for name, member in {name: member for base in own[::-1] for name, member in vars(base).items()}.items():
        if name.startswith("_") or name.endswith("_request"):
            continue
        function = getattr(member, "fget", None) or getattr(member, "func", None)
        if inspect.isfunction(member) or function:
            shown = f"`{name}`" if function else signature(name, member)
            yield f"- {shown}" + (f": {text}" if (text := summary(function or member)) else "")


def python() -> Iterator[str]:
    yield from ("# Python", NOTE, "Every other module is internal.")
    for module in (qbench, qbench.devices, qbench.interop, qbench.testing):
        yield f"## {module.__name__}"
        for name in sorted(module.__all__, key=str.lower):
            yield f"### {name}"
            if inspect.isfunction(value := getattr(module, name)):
                yield from (signature(name, value), summary(value))
            elif inspect.isclass(value):
                has_options = hasattr(value, "_writes_init")
                if not has_options and ("__init__" in vars(value) or issubclass(value, tuple)):
                    yield signature(name, value)
                if not (dataclasses.is_dataclass(value) and (value.__doc__ or "").startswith(f"{name}(")):
                    yield summary(value)
                yield "\n".join(members(value))
            elif value is qbench.hookimpl:
                yield "The decorator that marks a plugin's function as one of the [hooks](#hooks)."
            else:
                yield f"`{value!r}`"
    yield "## Hooks"
    yield "\n".join(f"- `{name}()`: {summary(hook)}" for name, hook in vars(hookspecs).items() if name[:7] == "qbench_")


def pages() -> dict[Path, str]:
    blocks = {
        "commands": commands(),
        "models": components("model", "Models and their options"),
        "backends": components("backend", "Backends and their options"),
        "datasets": components("dataset", "Data sets and their options"),
        "python": python(),
    }
    return {
        Path(__file__).with_name(f"{name}.md"): "\n\n".join(filter(None, parts)) + "\n"
        for name, parts in blocks.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
