"""Requests to a vendor's client: one policy for retries, and failures as messages without credentials."""

import logging
import os
import re
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import MemberDescriptorType
from typing import Any, TypeVar

from qbench.errors import QbenchError

T = TypeVar("T")
RESUME = "repeat the command, which collects the jobs that were submitted"

_SECRET_NAME = r"token|secret|passw|credential|api_?-?key|access_?-?key|signature|authorization"
_SECRET = re.compile(
    r"eyJ[\w-]+\.[\w-]+\.[\w-]*|crn(?::|%3A)[^\s'\"]+|\bA[KS]IA[0-9A-Z]{16}|\bya29\.[\w.-]+|(?<=://)[^\s/@]+(?=@)"
    rf"|(?P<name>(?i:(?:{_SECRET_NAME})\w*['\"]?\s*[:=]\s*['\"]?(?:(?:bearer|basic|apikey) )?|bearer ))[^\s'\"&,]{{8,}}"
)
_SHORTEST_SECRET = 8


class RateLimitError(QbenchError):
    """The service did nothing with the request."""


class NoAnswerError(QbenchError):
    """The service may or may not have acted on the request."""


class Requests:
    """Every use of a client goes through `once` or `patiently`, so that no error of its own escapes."""

    pauses = (1, 2, 5, 15, 30, 30)
    """Seconds before each new try. Together they outlast a limit on requests a minute."""

    def __init__(self, vendor: str, status: Callable[[str], None], loggers: str, holder: object = None) -> None:
        """`loggers` matches the names of the client's. `holder` is an object that may hold credentials."""
        self.vendor, self.status, self._loggers = vendor, status, loggers
        self.secrets = {*_secrets_among(os.environ.items(), 0), *_secrets_among([("", holder)], 5)}

    def once(self, request: Callable[[], T]) -> T:
        try:
            with self._discreetly():
                return request()
        except QbenchError:
            raise
        except Exception as error:
            failure = self.explained(error)
        # Out here it has no link to the client's error, which may quote a credential.
        raise failure

    def patiently(self, request: Callable[[], T], after: Any = (NoAnswerError, RateLimitError)) -> T:
        """For a request that does no harm if it is made again `after` these errors."""
        for pause in self.pauses:
            try:
                return self.once(request)
            except after as error:
                self.wait_after(error, pause)
        return self.once(request)

    def wait_after(self, error: QbenchError, seconds: float) -> None:
        cause = "asks for fewer requests" if isinstance(error, RateLimitError) else "gave no answer"
        self.status(f"{self.vendor} {cause}; trying again in {seconds} s")
        time.sleep(seconds)

    def scrubbed(self, text: object) -> str:
        """Text from the service on one line, with no credential in it."""
        hidden = str(text)
        for secret in sorted(self.secrets, key=len, reverse=True):
            hidden = hidden.replace(secret, "[hidden]")
        return " ".join(_SECRET.sub(r"\g<name>[hidden]", hidden).split())[:500]

    def explained(self, error: Exception) -> QbenchError:
        if (code := self.status_code(error)) == 429:
            return RateLimitError(
                f"{self.vendor} limits the rate of requests (HTTP 429); wait a few minutes and {RESUME}"
            )
        if code >= 500 if code else any(map(_is_broken_connection, self.causes(error))):
            cause = f"HTTP {code}" if code else "the connection failed, or the service is down"
            return NoAnswerError(f"{self.vendor} gave no answer ({cause}); {RESUME}")
        text = self.scrubbed(getattr(error, "message", error))
        return QbenchError(f"the request to {self.vendor} failed with {type(error).__name__}: {text}")

    def status_code(self, error: Exception) -> int | None:
        """Clients drop the HTTP status when they wrap an error, but the chain still has it."""
        for cause in self.causes(error):
            reply = getattr(cause, "response", None)
            of_boto = reply.get("ResponseMetadata", {}).get("HTTPStatusCode") if isinstance(reply, dict) else None
            of_google = getattr(cause, "code", None) if type(cause).__module__.startswith(("google.", "urllib.")) else 0
            for code in (getattr(cause, "status_code", None), getattr(reply, "status_code", None), of_boto, of_google):
                if isinstance(code, int) and 100 <= code < 600:
                    return int(code)
        return None

    @staticmethod
    def causes(error: BaseException | None) -> Iterator[BaseException]:
        while error is not None:
            yield error
            error = error.__cause__ or error.__context__

    @contextmanager
    def _discreetly(self) -> Iterator[None]:
        """The client's warnings and log lines quote replies, and replies can quote the request."""

        def scrub(record: logging.LogRecord) -> bool:
            record.msg, record.args, record.exc_info = self.scrubbed(record.getMessage()), None, None
            return True

        names = filter(re.compile(self._loggers).match, list(logging.root.manager.loggerDict))
        loggers = [logging.getLogger(name) for name in names]
        for logger in loggers:
            logger.addFilter(scrub)
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                yield
        finally:
            for logger in loggers:
                logger.removeFilter(scrub)


def _is_broken_connection(error: BaseException) -> bool:
    """By name, since each HTTP library has classes of its own."""
    return any(re.search("Connect|Timeout|RequestException|StreamError", cls.__name__) for cls in type(error).__mro__)


def _secrets_among(items: Iterable[tuple[Any, Any]], depth: int) -> Iterator[str]:
    """The texts with a credential's name, among these and within them."""
    for name, value in items:
        if isinstance(value, str):
            if len(value) >= _SHORTEST_SECRET and re.search(f"{_SECRET_NAME}|_key$", str(name), re.IGNORECASE):
                yield value
        elif depth and not (callable(value) or isinstance(value, type(os))):
            yield from _secrets_among(_held_by(value), depth - 1)


def _held_by(value: Any) -> list[tuple[Any, Any]]:
    """Its items or attributes, with its slots and the texts of its class. No property is run, as it may connect."""
    inner = dict(enumerate(value)) if isinstance(value, tuple) else getattr(value, "__dict__", value)
    held = list(inner.items()) if isinstance(inner, dict) and len(inner) < 100 else []
    for cls in type(value).__mro__:
        for name, member in vars(cls).items():
            if isinstance(member, str):
                held.append((name, member))
            elif isinstance(member, MemberDescriptorType) and "__slots__" in vars(cls):
                held.append((name, getattr(value, name, None)))
    return held
