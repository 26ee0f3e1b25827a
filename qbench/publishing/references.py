"""BibTeX for the `citation` texts of components: a checked entry where there is one, and else the text itself."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from qbench.tables.formats import one_line

_NEXT_WORK = re.compile(r"; (?=[A-Z]\. )|, in the form of ")
# BibTeX counts braces even after a backslash, and takes @ for the start of an entry.
_SPECIAL = re.compile(r"""[\\{}~^<>|@"]|[&%$#_]""")
_NAMES = {
    "\\": "backslash",
    "{": "braceleft",
    "}": "braceright",
    "~": "asciitilde",
    "^": "asciicircum",
    "<": "less",
    ">": "greater",
    "|": "bar",
}
_OTHERS = {"@": r"\symbol{64}", '"': "''"}


@dataclass(frozen=True)
class Reference:
    key: str
    bibtex: str
    unchecked: str = ""
    """The component's own text, if that is all there is."""


def as_latex(text: str) -> str:
    def escaped(match: re.Match[str]) -> str:
        mark = match[0]
        return rf"\text{_NAMES[mark]}{{}}" if mark in _NAMES else _OTHERS.get(mark, "\\" + mark)

    return _SPECIAL.sub(escaped, one_line(text)).replace("²", r"\textsuperscript{2}")


@cache
def checked_references() -> dict[str, Reference]:
    text = files(__package__).joinpath("references.bib").read_text("utf-8")
    return {match[1]: Reference(match[1], match[0]) for match in re.finditer(r"(?ms)^@\w+\{(\w+),.*?^\}", text)}


def qbench_reference(versions: str) -> Reference:
    title = "{qbench}: a benchmarking harness for quantum machine learning"
    note = f"Python package qbench-qml, version {as_latex(versions)}"
    return _entry("qbench", {"author": "{The qbench project}", "title": title, "howpublished": note})


def references_in(citation: str) -> list[Reference]:
    return [_checked(text) or _unchecked(text) for text in _NEXT_WORK.split(citation.strip()) if text]


def _checked(text: str) -> Reference | None:
    """The text must have the first author, and the title up to any subtitle."""
    for reference in checked_references().values():
        fields = dict(re.findall(r"(?m)^  (\w+) = \{(.*)\},$", reference.bibtex))
        author, title = reference.key.rstrip("0123456789"), re.split("[:?]", fields["title"])[0]
        if author in _letters(text) and _letters(title) in _letters(text):
            return reference
    return None


def _unchecked(text: str) -> Reference:
    key = f"unchecked{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:6]}"
    return _entry(key, {"key": as_latex(text[:20]), "note": as_latex(text)}, text)


def _entry(key: str, fields: dict[str, str], unchecked: str = "") -> Reference:
    remark = "% Unchecked: this is the component's own citation text.\n" * bool(unchecked)
    body = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items())
    return Reference(key, f"{remark}@misc{{{key},\n{body}}}", unchecked)


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", unicodedata.normalize("NFKD", text).lower())
