from qbench.experiment.calls import BackendCall as BackendCall
