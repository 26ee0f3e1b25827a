"""A bundle's zip file and its manifest. docs/publishing.md has the format."""

import hashlib
import json
import re
import stat
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

from qbench.errors import UsageError

FORMAT = 1
MANIFEST, TABLES, REPORT = "manifest.json", "tables.json", "report.html"
RECORDS, FILES, SUITES = "records/", "files/", "suites/"
MOST_MEMBERS = 200_000
MOST_BYTES = 2**31
MOST_PARSED_BYTES = 2**27
"""Of one member that is read into memory. The user's files are only hashed, piece by piece."""
_MOST_RATIO = 200
_PIECE = 2**20
_UNSAFE = re.compile(r"[\\:\x00-\x1f]|(^|/)[. ]*(/|$)")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError, OverflowError, OSError)
_LISTS = ("source", "python_path", "entry_points", "data", "notes")


def is_safe(name: str) -> bool:
    """Whether a member of this name stays inside the folder that it is unpacked to, on any system."""
    return not _UNSAFE.search(name)


class Archive:
    """An open bundle, whose table of contents has been found harmless."""

    def __init__(self, file: zipfile.ZipFile, path: Path) -> None:
        self._file, self.path = file, path
        self._check_contents()
        self.names = [member.filename for member in file.infolist() if not member.is_dir()]
        self._digests: dict[str, str] = {}
        self.manifest = self._read_manifest()

    def read(self, name: str) -> bytes:
        return b"".join(self._pieces(name))

    def digest(self, name: str) -> str:
        if name not in self._digests:
            for _ in self._pieces(name):
                pass
        return self._digests[name]

    def unpack(self, prefix: str, folder: Path) -> None:
        for name in (name for name in self.names if name.startswith(prefix)):
            (target := folder / name).parent.mkdir(parents=True, exist_ok=True)
            with target.open("wb") as copy:
                copy.writelines(self._pieces(name))

    def _pieces(self, name: str) -> Iterator[bytes]:
        """A member that understates its size is never inflated past it."""
        digest = hashlib.sha256()
        try:
            with self._file.open(name) as member:
                while piece := member.read(_PIECE):
                    digest.update(piece)
                    yield piece
        except (*_DAMAGE, ValueError) as error:
            raise _damaged(self.path, f"{name}: {error}") from None
        self._digests[name] = digest.hexdigest()

    def _check_contents(self) -> None:
        members, seen = self._file.infolist(), set()
        total = sum(member.file_size for member in members)
        if len(members) > MOST_MEMBERS or total > MOST_BYTES:
            raise self._refusal(
                f"it unpacks to {len(members):,} files of {total:,} bytes, and the limits are {MOST_MEMBERS:,} files "
                f"and {MOST_BYTES:,} bytes"
            )
        if total > max(MOST_PARSED_BYTES, _MOST_RATIO * self.path.stat().st_size):
            raise self._refusal(f"it unpacks to {total:,} bytes, over {_MOST_RATIO} times its size")
        for member in members:
            name = member.orig_filename.removesuffix("/")
            if not is_safe(name):
                raise self._refusal(f"{name!r} could be unpacked outside its folder")
            if stat.S_IFMT(member.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
                raise self._refusal(f"{name!r} is a link or a device, not a file")
            if name.casefold() in seen:
                raise self._refusal(f"it holds {name!r} twice")
            if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise self._refusal(f"{name!r} is encrypted, or packed by another method than deflate")
            if member.file_size > MOST_PARSED_BYTES and not name.startswith(FILES):
                raise self._refusal(f"{name!r} has {member.file_size:,} bytes, and the limit is {MOST_PARSED_BYTES:,}")
            seen.add(name.casefold())

    def _read_manifest(self) -> dict[str, Any]:
        if MANIFEST not in self.names:
            raise UsageError(f"{self.path} has no {MANIFEST}, so it is no bundle; `qbench bundle` makes one")
        content = self.read(MANIFEST)
        try:
            manifest: dict[str, Any] = json.loads(content)
            newer = manifest["format"] > FORMAT
            if not newer and not (
                isinstance(manifest["sha256"], dict)
                and isinstance(manifest["qbench"], str)
                and isinstance(manifest["missing"], dict)
                and all(isinstance(text, str) for key in _LISTS for text in manifest[key])
            ):
                raise TypeError("a field has the wrong type")
        except (ValueError, LookupError, TypeError, RecursionError) as error:
            raise _damaged(self.path, f"{MANIFEST}: {type(error).__name__}: {error}") from None
        if newer:
            raise UsageError(f"{self.path} has the newer format {manifest['format']}; upgrade qbench to read it")
        return manifest

    def _refusal(self, reason: str) -> UsageError:
        return UsageError(f"{self.path} is refused: {reason}. Nothing was unpacked")


@contextmanager
def opened(path: Path) -> Iterator[Archive]:
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise UsageError(f"{path} {problem}; name the zip file that `qbench bundle` wrote")
    try:
        file = zipfile.ZipFile(path)
    except PermissionError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except (*_DAMAGE, ValueError) as error:
        raise _damaged(path, str(error)) from None
    with file:
        yield Archive(file, path)


def write_archive(path: Path, members: Mapping[str, bytes], about: Mapping[str, Any]) -> None:
    """Whole or not at all, and only if `opened` would take it."""
    digests = {name: hashlib.sha256(members[name]).hexdigest() for name in sorted(members)}
    manifest = json.dumps({"format": FORMAT, **about, "sha256": digests}, indent=1).encode()
    partial = path.with_name(f".{uuid4().hex}.partial")
    try:
        with zipfile.ZipFile(partial, "w") as file:
            for name, content in {MANIFEST: manifest, **members}.items():
                member = zipfile.ZipInfo(name)  # With no date, the same store gives the same bytes.
                member.external_attr = (stat.S_IFREG | 0o644) << 16
                file.writestr(member, content, zipfile.ZIP_DEFLATED)
        with opened(partial):
            pass
        partial.replace(path)
    except UsageError as error:
        reason = str(error).replace(str(partial), "the bundle")
        raise UsageError(f"{reason}; add --no-data, or bundle fewer runs") from None
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}; choose another --to") from error
    finally:
        partial.unlink(missing_ok=True)


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _damaged(path: Path, detail: str) -> UsageError:
    return UsageError(f"{path} is damaged, or is no bundle ({detail}); ask for another copy")
