"""The conformance kit for backends."""

from collections.abc import Callable
from functools import partial
from typing import Any

from qbench.backend.base import Backend
from qbench.errors import UsageError
from qbench.spec.components import load_backend
from qbench.testing.backends import agreement, derivatives, identities, noise, sampling, wide
from qbench.testing.backends.trial import Trial
from qbench.testing.checks import Check, run_check


def check_backend(
    backend: str | Callable[..., Backend], /, *, examples: int = 15, max_qubits: int = 5, **options: Any
) -> list[Check]:
    """Check a backend, given by name, class or factory, against `qiskit.quantum_info` and closed forms.

    Each property is tried on `examples` random circuits of up to `max_qubits` qubits, the same on every run.
    Exact results must agree to 1e-10, and sampled ones within their statistical bounds. A factory gets
    `options` as keywords, with `shots`, `seed`, `prune` and the noise options as each check needs them.
    A backend that `simulates_wide` gets the checks of `check_wide_backend` too. One that is given a limit, such as
    `max_bond`, may be out by three times its `usage.truncation`.
    """
    if examples < 1 or max_qubits < 3:
        raise UsageError("the kit needs examples ≥ 1 and max_qubits ≥ 3, the width of cswap")
    return _checked(backend, options, examples, max_qubits, only_wide=False)


def check_wide_backend(backend: str | Callable[..., Backend], /, **options: Any) -> list[Check]:
    """Check a backend on 100 qubits, against free fermions, QAOA, Clifford circuits and an Ising chain's overlaps.

    Light cones are enough for most of these. The others pass if they are refused by a `UsageError` that names a
    backend or an option that would do.
    """
    return _checked(backend, options, 1, 3, only_wide=True)


def _checked(
    backend: str | Callable[..., Backend], options: dict[str, Any], examples: int, max_qubits: int, only_wide: bool
) -> list[Check]:
    factory = partial(load_backend, backend) if isinstance(backend, str) else backend
    if not callable(factory):
        raise UsageError(f"check_backend takes a name, a class or a function that builds a backend, not {backend!r}")
    built: list[Backend] = []
    construction = run_check("builds from its options", lambda: built.append(factory(**options)))
    if not construction.passed:
        return [construction]
    if not isinstance(built[0], Backend):
        raise UsageError(f"{backend!r} must build a qbench.Backend, not {built[0]!r}")
    if built[0].metered:
        raise UsageError("the kit makes hundreds of calls, which would cost quota; check a simulated device")
    trial = Trial(partial(factory, **options), built[0], examples, max_qubits)
    checks = agreement.CHECKS | derivatives.CHECKS | identities.CHECKS | sampling.CHECKS
    if trial.noise_options:
        checks |= noise.MITIGATED_CHECKS if trial.mitigation else noise.CHECKS
    if only_wide or (built[0].simulates_wide and not trial.mitigation):
        checks = wide.CHECKS if only_wide else checks | wide.CHECKS
    return [construction, *(run_check(name, partial(trial.afresh, check, trial)) for name, check in checks.items())]
