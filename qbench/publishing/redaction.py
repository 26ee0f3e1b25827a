"""Takes credentials and this machine's paths out of what goes into a bundle."""

import os
import re
import shlex
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qbench.store.record import Record

REDACTED = "REDACTED"
_SECRET_NAME = r"(?:token|password|passwd|secret|credentials?|(?:api|access|secret|private)_?key)"
_SECRET_KEY = re.compile(rf"(?:{_SECRET_NAME}|backend\.(?:account|instance|key))$", re.IGNORECASE)
_SECRET_LITERAL = re.compile(
    rf"""{_SECRET_NAME}["']?\]?(?:\s*:\s*str[\w |]*)?\s*[=:]\s*(?:[\w.]*option\(\s*)?[rb]?(["'])([^"'\s]{{8,}})\1""",
    re.IGNORECASE,
)
_SECRET_IN_TEXT = re.compile(
    rf"(?<=://)[^/\s:@]+:[^/\s@]+(?=@)|(?<=Bearer )[\w.~+/=-]{{16,}}"
    rf"|([?&]\w*(?:{_SECRET_NAME}|key|sig)=)[\w.%~+/=-]{{8,}}",
    re.IGNORECASE,
)
_SHORTEST_SECRET = 8
"""A shorter one is blanked only where it is named, since it could be any other word."""
_PART = r"[\w.@+~%-]*[\w@+~%-]"
_ABSOLUTE = re.compile(
    rf"(?:(?<=file://)|(?<![\w./:)\]}}<*!\\~-]))(?:~?(?:/{_PART}){{2,}}|~/{_PART}|[A-Za-z]:(?:(?:\\+|/){_PART})+)"
)
_HOMES = re.compile(r"/(home|Users|root)/|[A-Za-z]:")


class Redactor:
    """A path below the working folder becomes relative to it, and any other becomes `outside/N/NAME`."""

    def __init__(self, records: Iterable[Record], folder: Path) -> None:
        self.folder = folder
        self._outside: dict[str, str] = {}
        self._known: dict[str, str] = {}
        self._secrets = {value for name, value in os.environ.items() if _SECRET_KEY.search(name)}
        self._secrets = {value for value in self._secrets if not os.path.exists(value)}
        for record in records:
            for key, value in record["spec"]["options"].items():
                if _SECRET_KEY.search(key) and isinstance(value, str) and not key.endswith(".account"):
                    self._secrets.add(value)
            for text in (
                *texts_among([record["spec"]["dataset"], *record["spec"]["options"].values()]),
                *plugins_of(record),
            ):
                self.place(text)

    def place(self, given: str | Path) -> str:
        """Where this path is in a bundle, below `files/`. From now on, it reads so in every text."""
        text = str(given)
        if not ((os.path.isabs(text) and text.strip("/")) or ".." in Path(text).parts[:-1] or _ABSOLUTE.match(text)):
            return Path(text).as_posix()
        if text not in self._known:
            self._known[text] = self._placed(text)
        return self._known[text]

    def _placed(self, text: str) -> str:
        if re.match("[A-Za-z]:", text) and not os.path.isabs(text):  # A path from Windows, met elsewhere.
            text = "/" + text.replace("\\", "/")
        path = Path(os.path.normpath(self.folder / os.path.expanduser(text)))
        if path.is_relative_to(self.folder):
            return path.relative_to(self.folder).as_posix()
        for folder, name in self._outside.items():
            if path.is_relative_to(folder) and (path.parent == Path(folder) or path == Path(folder)):
                return Path(name, path.relative_to(folder)).as_posix()
        # A folder's name may be the user's.
        is_folder = os.path.isdir(path)
        name = self._outside[str(path if is_folder else path.parent)] = f"outside/{len(self._outside) + 1}"
        return name if is_folder else f"{name}/{path.name}"

    def note_secrets(self, source: str) -> None:
        self._secrets |= {match[2] for match in _SECRET_LITERAL.finditer(source)}

    def holds_secret(self, content: bytes) -> bool:
        return any(os.fsencode(each) in content for each in self._secrets if len(each) >= _SHORTEST_SECRET)

    def text(self, text: str) -> str:
        text = self._without_secrets(text)
        if "/" not in text and "\\" not in text:
            return text
        return _ABSOLUTE.sub(lambda match: self._placed(match[0]), self._with_known_paths(text))

    def source(self, text: str) -> str:
        """In code, "/a/b" may be the end of a path or of an address, so it must look like one of this machine."""

        def placed(match: re.Match[str]) -> str:
            real = _HOMES.match(match[0]) or (match[0][0] == "/" and os.path.isdir(os.path.dirname(match[0])))
            return self._placed(match[0]) if real and not match[0].startswith(("/dev/", "/proc/")) else match[0]

        return _ABSOLUTE.sub(placed, self._with_known_paths(self._without_secrets(text)))

    def record(self, record: Record) -> Record:
        """Its id stays, though that is a hash of the paths as they were."""
        clean: Record = self.value({**record, "command": ""})
        return clean | {"command": self.command(record["command"])}

    def command(self, command: str) -> str:
        words = []
        for word in shlex.split(command):
            key, equals, _ = word.partition("=")
            words.append(f"{key}={REDACTED}" if equals and _SECRET_KEY.search(key) else self.text(word))
        return shlex.join(words)

    def value(self, value: Any, key: str = "") -> Any:
        if isinstance(value, str):
            return REDACTED if value and _SECRET_KEY.search(key) else self.text(value)
        if isinstance(value, list):
            return [item if type(item) in (int, float) else self.value(item, key) for item in value]
        if isinstance(value, dict) and value.keys() != {"dtype", "shape", "content"}:  # Base64 has slashes.
            return {self.text(name): self.value(item, name) for name, item in value.items()}
        return value

    def _without_secrets(self, text: str) -> str:
        if len(text) < _SHORTEST_SECRET:
            return text
        for secret in sorted(self._secrets, key=len, reverse=True):
            text = text.replace(secret, REDACTED) if len(secret) >= _SHORTEST_SECRET else text
        return _SECRET_IN_TEXT.sub(lambda match: (match[1] or "") + REDACTED, text)

    def _with_known_paths(self, text: str) -> str:
        """These may have spaces, at which the pattern would stop."""
        known = {**self._known, os.path.join(self.folder, ""): ""} if self.folder.name else self._known
        for path in sorted((path for path in known if path in text), key=len, reverse=True):
            end = r"(?![\w/-])" * bool(known[path])
            text = re.sub(rf"(?<![\w./]){re.escape(path)}{end}", known[path].replace("\\", r"\\"), text)
        return text


def texts_among(values: Iterable[Any]) -> list[str]:
    return [text for each in values for text in (each if isinstance(each, list) else [each]) if isinstance(text, str)]


def plugins_of(record: Record) -> list[str]:
    if "--plugin=" in record["command"]:
        with suppress(ValueError):
            words = shlex.split(record["command"])
            return [word.removeprefix("--plugin=") for word in words if word.startswith("--plugin=")]
    return []
