"""Talking to IBM: the account, its devices, and what the service's errors mean."""

import re
from collections.abc import Callable
from typing import Any

from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import QiskitRuntimeService
from qiskit_ibm_runtime.accounts import AccountManager, AccountNotFoundError, InvalidAccountError
from qiskit_ibm_runtime.exceptions import IBMNotAuthorizedError
from requests.adapters import HTTPAdapter

from qbench import QbenchError, UsageError
from qbench.devices import RateLimitError, Requests
from qbench_ibm.names import LEAST_BUSY, MOCK_PREFIX, unknown_device

_TIMEOUT = (10, 300)
_SAVE = "QiskitRuntimeService.save_account(token=…, instance=…, set_as_default=True) from qiskit_ibm_runtime"


class RefusedError(QbenchError):
    """The service answered, and would not do it."""

    reply = ""


class Service(Requests):
    def __init__(self, device: Any, account: str | None, role: str, status: Callable[[str], None]) -> None:
        super().__init__("IBM Quantum", status, "qiskit_ibm|ibm.cloud")
        self.mock = False
        """Whether the device is one of the service's mocks, which answer with random data."""
        if isinstance(device, str):
            self.secrets.add(_saved_token(account, role))
            self.client = self.once(lambda: QiskitRuntimeService(name=account))
        else:
            self.client = device.service
            self.secrets.add(self.client.active_account()["token"])

    def device(self, wanted: Any, n_qubits: int) -> Any:
        qpu = self.once(lambda: self._find(wanted, n_qubits)) if isinstance(wanted, str) else wanted
        if "rzz" in self.once(lambda: qpu.target):
            raise UsageError(
                f"the fractional gates of {qpu.name} take only some angles; get it with use_fractional_gates=False"
            )
        self.mock = qpu.is_mock or qpu.name.startswith(MOCK_PREFIX)
        # The client posts again after a 5xx reply, which can create a job twice, and waits for a reply for ever.
        # It has no setting for either.
        session = qpu._api_client._session
        session._timeout = _TIMEOUT
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=0))
        return qpu

    def _find(self, name: str, n_qubits: int) -> Any:
        try:
            if name == LEAST_BUSY:
                return self.client.least_busy(min_num_qubits=n_qubits or None)
            return self.client.backend(name)
        except QiskitBackendNotFoundError:
            known = sorted(qpu.name for qpu in self.client.backends())
        if not known:
            raise QbenchError("IBM Quantum lists no device for this account; check its instance, or try again later")
        if name == LEAST_BUSY:
            raise QbenchError(f"no device of {max(1, n_qubits)} or more qubits is online, out of {', '.join(known)}")
        raise UsageError(unknown_device(name, [*known, LEAST_BUSY, "fake_manila"]))

    def explained(self, error: Exception) -> QbenchError:
        failure, code = super().explained(error), self.status_code(error)
        unauthorized = any(isinstance(cause, IBMNotAuthorizedError) for cause in self.causes(error))
        if isinstance(failure, RateLimitError) or (not unauthorized and (not code or code >= 500)):
            return failure
        text, message = self.scrubbed(getattr(error, "message", error)), str(failure)
        if not unauthorized and re.search(r"quota|usage limit", text, re.IGNORECASE):
            return out_of_quota(text)
        if unauthorized or isinstance(error, InvalidAccountError):
            message = (
                f"IBM Quantum rejected the token; make a new API key and save it with {_SAVE}, adding "
                "overwrite=True, or correct QISKIT_IBM_TOKEN, which comes first if it is set"
            )
        refusal = RefusedError(message)
        refusal.reply = text
        return refusal


def _saved_token(account: str | None, role: str) -> str:
    try:
        token = AccountManager.get(name=account).token
    except AccountNotFoundError:
        token = None
    except (InvalidAccountError, OSError, ValueError):
        raise UsageError(f"the saved IBM Quantum account cannot be used; save it anew with {_SAVE}") from None
    if not token or not isinstance(token, str):
        named = f" named {account!r}" if account else ""
        raise UsageError(
            f"no IBM Quantum account{named} was found; save one with {_SAVE}, or set QISKIT_IBM_TOKEN and "
            f"QISKIT_IBM_INSTANCE. To try a simulated device, which needs no account, add {role}.device=fake_manila"
        )
    return token


def out_of_quota(detail: str) -> QbenchError:
    return QbenchError(
        f"the instance's quota of QPU time is used up ({detail}); wait until it is renewed, or use another instance"
    )
