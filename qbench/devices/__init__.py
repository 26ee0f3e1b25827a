"""What the backends of all vendors share: compiling, batching, the journal, budgets and retries.

Names load on first use, since compiling imports Qiskit.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qbench.devices.backend import DeviceBackend as DeviceBackend
    from qbench.devices.budget import Budget as Budget
    from qbench.devices.client import Client as Client
    from qbench.devices.compiling import Compiled as Compiled
    from qbench.devices.device import Device as Device
    from qbench.devices.journal import JobNote as JobNote
    from qbench.devices.journal import Journal as Journal
    from qbench.devices.journal import write_whole as write_whole
    from qbench.devices.retries import NoAnswerError as NoAnswerError
    from qbench.devices.retries import RateLimitError as RateLimitError
    from qbench.devices.retries import Requests as Requests
    from qbench.devices.vendor import VendorBackend as VendorBackend
    from qbench.devices.work import JobSettings as JobSettings
    from qbench.devices.work import Template as Template
    from qbench.devices.work import Work as Work

_HOMES = {
    "Budget": "budget",
    "Client": "client",
    "Compiled": "compiling",
    "Device": "device",
    "DeviceBackend": "backend",
    "JobNote": "journal",
    "JobSettings": "work",
    "Journal": "journal",
    "NoAnswerError": "retries",
    "RateLimitError": "retries",
    "Requests": "retries",
    "Template": "work",
    "VendorBackend": "vendor",
    "Work": "work",
    "write_whole": "journal",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qbench.devices' has no attribute {name!r}")
    return getattr(import_module(f"qbench.devices.{_HOMES[name]}"), name)
