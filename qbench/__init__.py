"""How good is this quantum model, at what cost, compared with what?

Names load on first use, so that importing qbench costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qbench.basics.moved import keep_old_modules
from qbench.basics.version import VERSION

if TYPE_CHECKING:
    from qbench.adapters.features import best_columns as best_columns
    from qbench.auditing.comparison import ScoreComparison as ScoreComparison
    from qbench.auditing.contract import AuditCheck as AuditCheck
    from qbench.auditing.contract import AuditCurve as AuditCurve
    from qbench.auditing.contract import AuditResult as AuditResult
    from qbench.auditing.contract import AuditSubject as AuditSubject
    from qbench.auditing.evidence import AuditRuns as AuditRuns
    from qbench.auditing.from_python import audit as audit
    from qbench.backend.base import Backend as Backend
    from qbench.backend.context import RunContext as RunContext
    from qbench.backend.context import Workload as Workload
    from qbench.backend.inputs import require_memory as require_memory
    from qbench.backend.noise import ChannelBackend as ChannelBackend
    from qbench.backend.noise import GateNoise as GateNoise
    from qbench.backend.noise import NoisyBackend as NoisyBackend
    from qbench.backend.plan import Plan as Plan
    from qbench.backend.shift import ShiftRule as ShiftRule
    from qbench.basics.options import option as option
    from qbench.basics.paths import cache_dir as cache_dir
    from qbench.circuit.circuit import Circuit as Circuit
    from qbench.circuit.gates import Gate as Gate
    from qbench.circuit.gates import Param as Param
    from qbench.circuit.layers import amplitude_embedding as amplitude_embedding
    from qbench.circuit.layers import angle_embedding as angle_embedding
    from qbench.circuit.layers import hardware_efficient as hardware_efficient
    from qbench.circuit.layers import iqp_angles as iqp_angles
    from qbench.circuit.layers import iqp_embedding as iqp_embedding
    from qbench.circuit.layers import strongly_entangling as strongly_entangling
    from qbench.claims.claim import Claim as Claim
    from qbench.claims.claim import Finding as Finding
    from qbench.claims.claim import Paper as Paper
    from qbench.claims.running import reproduce as reproduce
    from qbench.dataset.base import Dataset as Dataset
    from qbench.dataset.rows import Samples as Samples
    from qbench.dataset.rows import Split as Split
    from qbench.density.circuit import ChannelCircuit as ChannelCircuit
    from qbench.errors import QbenchError as QbenchError
    from qbench.errors import UsageError as UsageError
    from qbench.experiment.calls import BackendCall as BackendCall
    from qbench.experiment.predicting import predict as predict
    from qbench.experiment.probes.absence import NoResult as NoResult
    from qbench.experiment.probes.fitted import FittedRun as FittedRun
    from qbench.hookspecs import hookimpl as hookimpl
    from qbench.model.base import Inputs as Inputs
    from qbench.model.base import Model as Model
    from qbench.model.kernel import KernelModel as KernelModel
    from qbench.model.regressor import Regressor as Regressor
    from qbench.model.tasks import for_task as for_task
    from qbench.model.training.optimizers import Adam as Adam
    from qbench.model.variational import Variational as Variational
    from qbench.publishing.bundling import bundle as bundle
    from qbench.publishing.verifying import verify as verify
    from qbench.ranking.from_python import rank as rank
    from qbench.ranking.suite import Suite as Suite
    from qbench.spec.components import load_backend as load_backend
    from qbench.spec.components import load_dataset as load_dataset
    from qbench.spec.components import load_model as load_model
    from qbench.store.predictions import predictions_of as predictions_of
    from qbench.sweep.one_run import run as run
    from qbench.tables.frame import load_results as load_results

__version__ = VERSION
keep_old_modules()

_HOMES = {
    "Adam": "model.training.optimizers",
    "AuditCheck": "auditing.contract",
    "AuditCurve": "auditing.contract",
    "AuditResult": "auditing.contract",
    "AuditRuns": "auditing.evidence",
    "AuditSubject": "auditing.contract",
    "Backend": "backend.base",
    "BackendCall": "experiment.calls",
    "ChannelBackend": "backend.noise",
    "ChannelCircuit": "density.circuit",
    "Circuit": "circuit.circuit",
    "Claim": "claims.claim",
    "Dataset": "dataset.base",
    "Finding": "claims.claim",
    "FittedRun": "experiment.probes.fitted",
    "Gate": "circuit.gates",
    "GateNoise": "backend.noise",
    "Inputs": "model.base",
    "KernelModel": "model.kernel",
    "Model": "model.base",
    "NoResult": "experiment.probes.absence",
    "NoisyBackend": "backend.noise",
    "Paper": "claims.claim",
    "Param": "circuit.gates",
    "Plan": "backend.plan",
    "QbenchError": "errors",
    "Regressor": "model.regressor",
    "RunContext": "backend.context",
    "Samples": "dataset.rows",
    "ScoreComparison": "auditing.comparison",
    "ShiftRule": "backend.shift",
    "Split": "dataset.rows",
    "Suite": "ranking.suite",
    "UsageError": "errors",
    "Variational": "model.variational",
    "Workload": "backend.context",
    "amplitude_embedding": "circuit.layers",
    "angle_embedding": "circuit.layers",
    "audit": "auditing.from_python",
    "best_columns": "adapters.features",
    "bundle": "publishing.bundling",
    "cache_dir": "basics.paths",
    "for_task": "model.tasks",
    "hardware_efficient": "circuit.layers",
    "hookimpl": "hookspecs",
    "iqp_angles": "circuit.layers",
    "iqp_embedding": "circuit.layers",
    "load_backend": "spec.components",
    "load_dataset": "spec.components",
    "load_model": "spec.components",
    "load_results": "tables.frame",
    "option": "basics.options",
    "predict": "experiment.predicting",
    "predictions_of": "store.predictions",
    "rank": "ranking.from_python",
    "reproduce": "claims.running",
    "require_memory": "backend.inputs",
    "run": "sweep.one_run",
    "strongly_entangling": "circuit.layers",
    "verify": "publishing.verifying",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "interop":
        return import_module("qbench.interop")
    if name not in _HOMES:
        raise AttributeError(f"module 'qbench' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"qbench.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
