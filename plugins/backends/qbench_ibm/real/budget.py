"""The budget in QPU time."""

import math

from qbench.devices import Budget

_SPARE = 1.25  # A job that outlasts the budget is cancelled and billed, so advice allows more than the estimate.


class TimeBudget(Budget):
    def refusal(self, amount: float, others: float, exact: bool, where: str) -> str:
        taken = f", of which other work in this command takes {others:,.1f} s" if others else ""
        smaller = (
            "train on a simulator and test on the device with eval_backend=ibm"
            if self.role == "backend"
            else "lower eval_backend.shots or dataset.test_size"
        )
        return (
            f"this run needs {'about' if exact else 'up to'} {amount:,.1f} s of QPU time {where}, "
            f"but the budget is {self.limit:g} s{taken}, so none of it was submitted; set "
            f"{self.role}.max_qpu_seconds={math.ceil(others + _SPARE * amount)} or more, or {smaller} "
            "(`qbench estimate` shows the cost)"
        )

    def stop(self, amount: float, used: float) -> str:
        return (
            f"stopped at the budget: {used:,.1f} s of {self.limit:g} s of QPU time are used or set aside, "
            f"and the next job needs about {amount:,.1f} s; repeat the command to go on from the stored "
            f"jobs, or raise {self.role}.max_qpu_seconds"
        )
