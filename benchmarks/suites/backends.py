"""Time and peak memory of each simulator on the five workloads."""

import qbench

from .workloads import WORKLOADS

NAMES = {make.__name__: make for make in WORKLOADS.values()}
# The SDKs get fewer rows, so that a call stays under a second.
SDK_ROWS = {"fqnn": 10, "iqfm_layer": 8, "iqfm_embedding": 32, "ansatz": 1, "qcnn_gradient": 1}


class Simulators:
    params = (["native", "aer", "cirq"], list(NAMES))
    param_names = ("backend", "workload")
    version = "1"
    timeout = 300  # The first call may compile.
    rounds = 2
    repeat = (4, 8, 1.0)
    sample_time = 0.05
    warmup_time = 0.05

    def setup(self, backend, workload):
        if backend == "native":
            made = NAMES[workload]()
        elif workload == "qcnn_gradient":
            made = NAMES[workload](SDK_ROWS[workload], depth=1)
        else:
            made = NAMES[workload](SDK_ROWS[workload])
        self.call = made.call(qbench.load_backend(backend, prune=False))
        self.call()

    def time_call(self, backend, workload):
        self.call()

    def peakmem_call(self, backend, workload):
        self.call()
