"""The backend of a device or primitive, however it was named."""

import numpy as np

from qbench.backend.base import Backend
from qbench.backend.link import BackendLink
from qbench.basics.seeds import MAX_SEED
from qbench.errors import UsageError
from qbench.registry.plugins import DEFAULT_BACKEND, registry


def link_to(backend: Backend | str | None, *, seed: int | np.random.Generator | None = None) -> BackendLink:
    """A link that follows the running model if this is its backend, or if none is given. Else it stays as it is.

    `seed` starts the shots afresh, except the running model's, which its run decides. Without one, a backend that
    is made here is seeded from NumPy's global generator, so that no two draw the same shots.
    """
    if not isinstance(backend, Backend | str | None):
        raise UsageError(f"backend must be a qbench backend, such as self.backend_, or its name, not {backend!r}")
    if not isinstance(backend, str) and (link := BackendLink.of_running_model(backend)):
        return link
    if not isinstance(backend, Backend):
        kind = registry().entry("backend", DEFAULT_BACKEND if backend is None else backend).subclass_of(Backend)
        backend = kind(seed=int(np.random.randint(MAX_SEED, dtype=np.int64)) if seed is None else 0)
    if seed is not None:
        backend.rng = np.random.default_rng(seed)
    return BackendLink(backend)
