from qbench.experiment.ablating import prepare_ablation as prepare_ablation
