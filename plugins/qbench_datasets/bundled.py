"""The small data sets that scikit-learn ships."""

from sklearn.datasets import load_iris

from qbench import Dataset, Samples


class Iris(Dataset):
    """Fisher's 150 iris flowers: 4 measurements, 3 species."""

    citation = "R. A. Fisher, The use of multiple measurements in taxonomic problems, Annals of Eugenics 7 (1936)"

    def read(self) -> Samples:
        iris = load_iris()
        names = [name.removesuffix(" (cm)").replace(" ", "_") for name in iris.feature_names]
        return Samples(X=iris.data, y=iris.target, class_names=list(iris.target_names), feature_names=names)
