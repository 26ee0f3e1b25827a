"""The one training loop."""

import math
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from qbench.basics import progress
from qbench.basics.arrays import Array, Floats
from qbench.errors import UsageError
from qbench.model.training.objective import Objective
from qbench.model.training.optimizers import Adam
from qbench.model.training.stopping import Convergence, Patience

Optimizer = Literal["adam", "descent", "spsa", "cobyla", "lbfgs"]
Schedule = Literal["constant", "cosine", "linear", "exponential"]
SEARCHES = ("cobyla", "lbfgs")
_SCHEDULES: dict[str, Callable[[float], float]] = {
    "constant": lambda done: 1.0,
    "cosine": lambda done: (1 + math.cos(math.pi * done)) / 2,
    "linear": lambda done: 1 - done,
    "exponential": lambda done: 0.01**done,
}
_STEPS_BETWEEN_REPORTS = 32


class _Stop(Exception):
    """Ends training from inside an optimiser."""


@dataclass
class Loop:
    """Trains `objective.flat` in place on `rows`. `log` gets each epoch's entry of the history."""

    objective: Objective
    rows: Array
    held_out: Array
    convergence: Convergence | None
    patience: Patience | None
    log: Callable[..., None]
    steps_taken: int = 0
    share_done: float = 0.0
    stopped_by: str = "limit"

    def descend(
        self,
        step: Callable[[Array, float], float],
        batches: Callable[[Array], Iterable[Array]],
        schedule: Schedule,
        steps: float,
        epochs: float,
    ) -> None:
        """Take `step(batch, factor of the learning rate)` until either limit, of which one may be infinite."""
        factor, epoch, planned = _SCHEDULES[schedule], 0, 0
        with suppress(_Stop):
            while self.steps_taken < steps and epoch < epochs:
                if not (todo := list(batches(self.rows))):
                    raise UsageError(f"model {self.objective.name}: batches must give at least one array of rows")
                planned = planned or math.ceil(min(epochs, steps / len(todo)))
                total, count, converged = 0.0, 0, False
                for place, batch in enumerate(todo, 1):
                    loss = step(batch, factor(max(epoch / epochs, self.steps_taken / steps)))
                    total, count = total + loss * len(batch), count + len(batch)
                    self.steps_taken += 1
                    converged = self.convergence is not None and self.convergence.reached(loss)
                    self.share_done = max((epoch + place / len(todo)) / epochs, self.steps_taken / steps)
                    if converged or self.steps_taken >= steps:
                        break
                    if not place % _STEPS_BETWEEN_REPORTS:
                        progress.report(self.share_done)
                epoch += 1
                self._end_epoch(epoch, max(epoch, planned), total / count, converged)
        self._finish()

    def search(self, method: Optimizer, evaluations: int) -> None:
        """Let SciPy choose the points. Each is tried on all the rows, and counts as a step and an epoch."""
        from scipy.optimize import minimize

        objective, flat = self.objective, self.objective.flat
        lowest, best = math.inf, flat.copy()

        def evaluate(point: Floats) -> float | tuple[float, Floats]:
            nonlocal lowest
            if self.steps_taken >= evaluations:  # L-BFGS-B would finish its line search first.
                raise _Stop
            flat[:] = point
            loss, slope = (
                objective.value_and_gradient(self.rows) if method == "lbfgs" else (objective.value(self.rows), None)
            )
            # Rounding lets the search take the same path on every backend.
            if (value := round(loss + objective.penalty(), 10)) < lowest:
                lowest, best[:] = value, point
            self.steps_taken += 1
            self.share_done = self.steps_taken / evaluations
            converged = self.convergence is not None and self.convergence.reached(loss)
            self._end_epoch(self.steps_taken, evaluations, loss, converged)
            return value if slope is None else (value, slope.round(10))

        with suppress(_Stop):
            name = "COBYLA" if method == "cobyla" else "L-BFGS-B"
            minimize(
                evaluate, flat.copy(), method=name, jac=method == "lbfgs" or None, options={"maxiter": evaluations}
            )
            if self.steps_taken < evaluations:
                self.stopped_by = "convergence"
        flat[:] = best
        self._finish()

    def _end_epoch(self, epoch: int, of: int, loss: float, converged: bool) -> None:
        entry = {"loss": loss, **self.objective.metrics()}
        if self.patience:
            entry["validation_loss"] = self.objective.value(self.held_out)
            self.objective.metrics()  # Those were not training rows.
        self.log(epoch, of, **entry)
        if (self.patience and self.patience.ran_out(entry["validation_loss"], self.objective.flat)) or converged:
            self.stopped_by = "convergence" if converged else "patience"
            raise _Stop

    def _finish(self) -> None:
        if self.patience and self.patience.best is not None:
            self.objective.flat[:] = self.patience.best
        self.objective.warn_of_idle_weights()


def _quickest_adam() -> type[Adam]:
    """Both give the same bits. Only a model or backend that has loaded numba by its first step gets the compiled."""
    if "numba" not in sys.modules:
        return Adam
    from qbench.model.training.compiled_adam import CompiledAdam

    return CompiledAdam


def gradient_step(objective: Objective, optimizer: Optimizer, rate: float) -> Callable[[Array, float], float]:
    adam: Adam | None = None

    def step(batch: Array, factor: float) -> float:
        nonlocal adam
        loss, gradient = objective.value_and_gradient(batch)
        if optimizer == "adam":
            adam = adam or _quickest_adam()(objective.flat, rate)
            adam.learning_rate = rate * factor
            adam.step(gradient)
        else:
            objective.flat -= rate * factor * gradient
        return loss

    return step


def spsa_step(
    objective: Objective, rate: float, perturbation: float, rng: np.random.Generator
) -> Callable[[Array, float], float]:
    """Spall's rule (IEEE Trans. Aerosp. Electron. Syst. 34, 817), with his exponents: two evaluations a step.

    Its gain needs the scale of the loss. Dividing by the slopes' root mean square finds that at no further cost.
    """
    flat, taken, squares = objective.flat, 0, 0.0

    def loss_at(point: Floats, batch: Array) -> tuple[float, float]:
        flat[:] = point
        return objective.value(batch), objective.penalty()

    def step(batch: Array, factor: float) -> float:
        nonlocal taken, squares
        taken += 1
        centre, signs, width = flat.copy(), rng.choice([-1.0, 1.0], len(flat)), perturbation / taken**0.101
        up, down = loss_at(centre + width * signs, batch), loss_at(centre - width * signs, batch)
        slope = (sum(up) - sum(down)) / (2 * width)
        squares += slope**2
        gain = rate * factor * (101 / (100 + taken)) ** 0.602 / (math.sqrt(squares / taken) + 1e-8)
        flat[:] = centre - gain * slope * signs
        return (up[0] + down[0]) / 2

    return step
