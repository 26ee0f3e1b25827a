"""The cirq backend when it is given a device."""

from typing import Any

from qbench.devices import Client, VendorBackend


class CirqDeviceBackend(VendorBackend):
    """A cirq.Sampler and its device, or one of Google's virtual machines."""

    citation = "Cirq Developers, Cirq, doi:10.5281/zenodo.4062499"
    packages = ("cirq-core", "qiskit")

    def device_named(self, name: str) -> Any:
        if ":" in name:
            return super().device_named(name)
        from qbench_cirq.virtual_machine import virtual_machine

        return virtual_machine(name)

    def client_for(self, device: Any) -> Client:
        from qbench_cirq.client import CirqClient

        return CirqClient(device)
