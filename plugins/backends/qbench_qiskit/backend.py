"""The qiskit backend."""

from typing import Any

from qbench.devices import Client, VendorBackend


class QiskitBackend(VendorBackend):
    """Any vendor's Qiskit BackendV2, within a budget of shots."""

    citation = "A. Javadi-Abhari et al., Quantum computing with Qiskit, arXiv:2405.08810 (2024)"
    packages = ("qiskit",)

    def client_for(self, device: Any) -> Client:
        from qbench_qiskit.client import QiskitClient

        return QiskitClient(device, self.shots)
