"""From the bytes of a text file to UTF-8 with plain line ends."""

import codecs
import re

from qbench import UsageError

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_SAMPLE_BYTES = 100_000
_NOT_UTF8 = re.compile("[\udc80-\udcff]")
_WESTERN = {chr(0xDC00 + byte): bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def to_utf8(data: bytes, source: str, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text, and a warning if its code page had to be guessed."""
    notes = []
    if marked := _marked(data):
        data = _decode(data, source, marked, "save or copy the file again").encode()
    elif encoding:
        data = _decode(data, source, encoding).encode()
    elif len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4000])) > len(data[:4000]) / 50:
        raise UsageError(f"{source} is not a table; give a CSV, TSV, Excel, Parquet, ARFF, libsvm or .npz file")
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError as error:
            text, guess = _guess(data, source, error.start)
            line = len(data[: error.start + 1].splitlines())
            shown = re.split("\r\n?|\n", text, maxsplit=line)[line - 1][:80]
            notes.append(
                f"warning: {source} is not UTF-8 and was read as {guess}, so line {line} is {shown!r}; "
                "if those letters are wrong, set dataset.encoding"
            )
            data = text.encode()
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0").removesuffix(b"\x1a").rstrip(b"\0")
    if b"\r" in data:
        # Python's csv module, on Windows, ends lines with \r\r\n unless told otherwise.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (place := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, place) + 1
        raise UsageError(
            f"{source}, line {line} holds a NUL byte, which no text does; if the file is damaged, save or copy it "
            "again, and if it is UTF-16, set dataset.encoding=utf-16-le or utf-16-be"
        )
    return data, notes


def shows_utf8(data: bytes) -> bool:
    """Letters beyond ASCII are hardly ever valid UTF-8 by chance."""
    try:
        return not data.decode().isascii()
    except UnicodeDecodeError:
        return False


def _marked(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zeros of UTF-16 and UTF-32."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    for zeros, encoding in (
        (data[2:2000:4] + data[3:2000:4], "utf-32-le"),
        (data[:2000:4] + data[1:2000:4], "utf-32-be"),
    ):
        if len(zeros) > 2 and not any(zeros) and any(data[:4]):
            return encoding
    even, odd = data[:2000:2], data[1:2000:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def _decode(data: bytes, source: str, encoding: str, fix: str = "set dataset.encoding, or save it as UTF-8") -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise UsageError(f"dataset.encoding: unknown encoding {encoding!r}; try utf-8, cp1252 or cp932") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise UsageError(f"{source}, line {line} is not {encoding} text; {fix}") from None


def _guess(data: bytes, source: str, first_fault: int) -> tuple[str, str]:
    start = data.rfind(b"\n", 0, first_fault) + 1
    sample = data[start : start + _SAMPLE_BYTES]
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    faults = len(_NOT_UTF8.findall(sample.decode("utf-8", "surrogateescape")))
    # Western text has an accent here and there; other scripts have whole words of such bytes.
    if sum(run for run in runs if run > 2) > sum(runs) / 3 and faults > sum(runs) / 5:
        from charset_normalizer import from_bytes

        words = b" ".join(word for word in re.split(rb"[,;\t\r\n]", sample)[:-1] if not word.isascii())
        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return _decode(data, source, best.encoding), best.encoding
    # Byte by byte, so that a UTF-8 file which was once edited in a legacy editor keeps both kinds of letter.
    return _NOT_UTF8.sub(lambda fault: _WESTERN[fault[0]], data.decode("utf-8", "surrogateescape")), "cp1252"
