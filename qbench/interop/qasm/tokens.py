"""The text of a program as tokens, and the limits on its size."""

import re
from itertools import islice
from pathlib import Path

from qbench.errors import UsageError

MAX_CHARACTERS = 5_000_000
MAX_TOKENS = 1_000_000
MAX_NESTING = 100
_MAX_NAME = 1_000
STANDARD_FILES = ('"stdgates.inc"', '"qelib1.inc"')
_COMMENT = re.compile(r"//[^\n]*|/\*[\s\S]*?(\*/|\Z)|^[ \t]*@[^\W\d][^\n;]*$", re.MULTILINE)  # or an annotation
_INCLUDE = re.compile(r'\binclude\s*("[^"\n]{1,500}")\s*;')
_TOKEN = re.compile(
    r"""[^\W\d]\w*|[][(){},;]|0[xXbBoO]\w+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?|\$\d+"""
    r"""|"[^"\n]{0,500}"|'[^'\n]{0,500}'|->|\+\+|&&|\|\||(?:\*\*|<<|>>|[-+*/%&|^<>=!])=?|\S"""
)


def read_program(path: Path) -> str:
    """A file's text, or enough of it to show that it is too long."""
    with path.open(encoding="utf-8-sig") as file:
        return file.read(MAX_CHARACTERS + 1)


class Tokens:
    """A cursor over a program's tokens. The end is the empty token."""

    def __init__(self, program: str) -> None:
        self._text = _without_comments(program)
        self.version_2 = bool(re.match(r"\s*OPENQASM\s+2", self._text))
        if self.version_2:
            self._include_files()
        self._tokens = _TOKEN.findall(self._text)
        if len(self._tokens) > MAX_TOKENS:
            raise UsageError(f"the program is longer than the limit of {MAX_TOKENS:,} tokens; shorten it")
        self._tokens.append("")
        self.place, self.next = 0, self._tokens[0]

    def take(self) -> str:
        token = self.next
        if not token:
            raise self.unexpected()
        self.place += 1
        self.next = self._tokens[self.place]
        return token

    def accept(self, token: str) -> bool:
        return self.next == token and bool(self.take())

    def expect(self, token: str) -> None:
        if self.next != token:
            raise self.unexpected()
        self.take()

    def name(self) -> str:
        if not self.next.isidentifier() or len(self.next) > _MAX_NAME:
            raise self.unexpected()
        return self.take()

    def unexpected(self) -> UsageError:
        return UsageError(f"syntax error at {self.next[:40]!r}" if self.next else "the program ends too early")

    def line(self, place: int) -> int:
        token = next(islice(_TOKEN.finditer(self._text), place, None), None)
        return self._text.count("\n", 0, token.start() if token else len(self._text.rstrip())) + 1

    def _include_files(self) -> None:
        """Each on the line that includes it, so that line numbers stay true."""
        start = 0
        for _ in range(MAX_NESTING):
            found = next((m for m in _INCLUDE.finditer(self._text, start) if m[1] not in STANDARD_FILES), None)
            if found is None:
                return
            path, start = Path(found[1].strip('"')), found.start()
            if not path.is_file():
                raise UsageError(f"cannot include {found[1]}: there is no such file in the current folder")
            included = _without_comments(read_program(path)).replace("\n", " ")
            self._text = _checked(self._text[:start] + included + self._text[found.end() :])
        raise UsageError(f"the program includes more than the limit of {MAX_NESTING} files; does one include itself?")


def _checked(text: str) -> str:
    if len(text) > MAX_CHARACTERS:
        raise UsageError(f"the program is longer than the limit of {MAX_CHARACTERS:,} characters; shorten it")
    return text


def _without_comments(text: str) -> str:
    def blank(comment: re.Match[str]) -> str:
        if comment[1] == "":
            raise UsageError("a comment starts with /* and never ends; close it with */")
        return " " + "\n" * comment[0].count("\n")

    return _COMMENT.sub(blank, re.sub(r"\r\n?", "\n", _checked(text).removeprefix("\ufeff")))
