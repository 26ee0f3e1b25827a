"""The attributes that an ARFF file declares, and how the format quotes its values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from qbench import UsageError
from qbench_files.limits import check_columns
from qbench_files.table import tidy

QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
# A quote opens a value only at its start, so an apostrophe inside a word stays.
_CODE = re.compile(rf"""(?:(?<![^\s,{{])(?:{QUOTED})|[^%])*+""")
_VALUE = re.compile(rf"\s*+(?:({QUOTED})\s*+(?=,|$)|([^,]*+))(,?)")
# A search that began again at each escaped quote would take quadratic time.
_UNESCAPED_QUOTED = re.compile(rf"(?<!\\)(?:{QUOTED})")
_WORD = re.compile(rf"{QUOTED}|\S+")
_ATTRIBUTE = re.compile(rf"({QUOTED}|[^\s{{]+)\s*(.*)")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
_KINDS = {"numeric": "numeric", "real": "numeric", "integer": "numeric", "string": "string", "date": "date"}


@dataclass(frozen=True)
class Attribute:
    name: str
    kind: str
    """numeric, nominal, string or date."""
    values: tuple[str, ...] = ()


def without_comment(line: str) -> str:
    code = _CODE.match(line) if "%" in line else None
    return (code[0] if code else line).strip()


def unquoted(value: str) -> str:
    """A value as it is meant, or nothing for a gap."""
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        return re.sub(r"""\\([\\'"%nrt])""", lambda escape: _ESCAPES.get(escape[1], escape[1]), value[1:-1]).strip()
    return "" if value == "?" else value


def split_values(text: str) -> list[str]:
    """Values parted by commas, or else by spaces or tabs; still in their quotes."""
    values = []
    for found in _VALUE.finditer(text):
        values.append(found[1] or found[2].strip())
        if not found[3]:
            break
    if len(values) > 1 and "," in _UNESCAPED_QUOTED.sub("", text):
        return values
    words = _WORD.findall(text)
    return values if any("," in word for word in words if not re.fullmatch(QUOTED, word)) else words


def read_attributes(lines: Iterator[tuple[int, str]], source: str) -> list[Attribute]:
    """Takes the lines up to @data."""
    attributes: dict[str, Attribute] = {}
    for line, text in lines:
        keyword, *rest = text.split(None, 1)
        place = f"{source}, line {line}"
        if keyword.lower() == "@data" and attributes and not rest:
            return list(attributes.values())
        if keyword.lower() == "@attribute":
            attribute = _attribute("".join(rest), place)
            if attributes.setdefault(attribute.name, attribute) is not attribute:
                raise UsageError(f"{place} declares the attribute {attribute.name!r} a second time; rename it")
            check_columns(source, len(attributes))
        elif keyword.lower() not in ("@relation", "@inputs", "@input", "@outputs", "@output") and text[0] != "#":
            raise UsageError(
                f"{place}: {text[:40]!r} does not fit the head of an ARFF file, which has @relation, an @attribute "
                "line for each column, and then @data on a line of its own; start a comment with %"
            )
    raise UsageError(f"{source} is an ARFF file with no @data line; put one between the attributes and the rows")


def _attribute(text: str, place: str) -> Attribute:
    found = _ATTRIBUTE.fullmatch(text)
    name, kind = (tidy(unquoted(found[1])), found[2]) if found else ("", "")
    if kind.startswith("{") and kind.endswith("}"):
        return Attribute(name, "nominal", tuple(map(unquoted, split_values(kind[1:-1].strip()))))
    if (word := re.split(r"[\s\[(]", kind)[0].lower()) in _KINDS:
        return Attribute(name, _KINDS[word])
    if word == "relational":
        raise UsageError(f"{place}: the ARFF attribute {name!r} is relational; flatten it to one row for each sample")
    raise UsageError(
        f"{place}: the ARFF attribute {name!r} has the type {kind[:40]!r}; write numeric, string, date or {{a,b}}, "
        "and quote a name or value that holds a space or %"
    )
