"""The modules that a file of Python source may import, at its top or inside a function.

Patterns find them a hundred times as fast as a parser would. What they find too much, as in a docstring, names no
module or one more file to watch.
"""

import re
from collections.abc import Iterator

_COMMENT = re.compile(r"^([^#'\"\n]*)#.*", re.M)
_IMPORT = re.compile(r"(?:^|[:;])[ \t]*(?:from[ \t]*(\.*)[ \t]*([\w.]*)[ \t]*)?\bimport\b[ \t]*(\([^)]*|[^\n;]*)", re.M)
_BY_NAME = re.compile(r"\b(?:import_module|__import__|spec_from_file_location|SourceFileLoader|run_path|exec)\(")
_TEXT = re.compile(r"""["']([\w./-]+)["'{%]""")
_FIRST_WORD = re.compile(r"(?:^|,)[\s(]*([\w.]+|\*)")


def text_of(source: bytes) -> str:
    text = source.decode("utf-8-sig", "replace").replace("\r\n", "\n").replace("\r", "\n")
    return _COMMENT.sub(r"\1", text).replace("\\\n", " ")


def imported_names(text: str, package: str) -> Iterator[str]:
    """`from a import b` gives both `a` and `a.b`, and a star gives `a.*`."""
    for statement in _IMPORT.finditer(text):
        dots, module, names = statement.groups()
        if dots is None:
            yield from _FIRST_WORD.findall(names)
        elif base := _absolute(dots + module, package):
            yield base
            yield from (f"{base}.{name}" for name in _FIRST_WORD.findall(names))


def imports_by_name(text: str) -> bool:
    """Whether it calls `import_module` or the like, so that any piece of text may name a module or a file."""
    return _BY_NAME.search(text) is not None


def quoted_names(text: str, package: str) -> Iterator[str]:
    """The start of a name that is yet to be completed, as in f"lab.{name}", gives `lab.*`."""
    for quoted in _TEXT.findall(text):
        if quoted.endswith(".py"):
            yield quoted
        elif name := _absolute(quoted, package):
            yield name + ".*" * quoted.endswith(".")


def _absolute(name: str, package: str) -> str:
    level, parts = len(name) - len(name.lstrip(".")), package.split(".")
    if not level:
        return name.rstrip(".")
    return ".".join([*parts[: len(parts) - level + 1], name.strip(".")]).strip(".") if package else ""
