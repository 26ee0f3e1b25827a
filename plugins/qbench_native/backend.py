"""The native backend."""

import numpy as np
from numpy.typing import NDArray

from qbench import Backend, Plan


class NativeBackend(Backend):
    """A fast state-vector simulator, without noise."""

    packages = ("numba",)

    def measure(
        self, plan: Plan, angles: NDArray[np.float64], states: NDArray[np.complex128] | None
    ) -> NDArray[np.float64]:
        from qbench_native.simple import measure

        return measure(plan, angles, states)
