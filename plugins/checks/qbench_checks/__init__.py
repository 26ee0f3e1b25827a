"""The checks of `qbench audit`, one to a file."""

import qbench


@qbench.hookimpl
def qbench_checks() -> dict[str, str]:
    return {
        "baseline": "qbench_checks.baseline:Baseline",
        "circuit": "qbench_checks.circuit:CircuitCheck",
        "entanglement": "qbench_checks.entanglement:Entanglement",
        "training": "qbench_checks.training:Training",
        "surrogate": "qbench_checks.surrogate:Surrogate",
        "shots": "qbench_checks.shots:Shots",
        "noise": "qbench_checks.noise:Noise",
        "trainability": "qbench_checks.trainability:Trainability",
        "cost": "qbench_checks.cost:Cost",
        "simulability": "qbench_checks.simulability:Simulability",
        "stand-in": "qbench_checks.stand_in:StandIn",
        "conclusion": "qbench_checks.conclusion:Conclusion",
    }
