"""The real tables with a continuous target."""

from qbench_datasets.tables.table import RegressionTable, uci


class Abalone(RegressionTable):
    """4,177 abalones: their rings, from size and weight."""

    file = "abalone"
    citation = uci("W. Nash, T. Sellers, S. Talbot, A. Cawthorn and W. Ford (1994)", "C55C7W", by_policy=True)


class Airfoil(RegressionTable):
    """1,503 wind-tunnel runs: an airfoil's noise."""

    file = "airfoil"
    citation = uci("T. Brooks, D. Pope and M. Marcolini (1989)", "C5VW2C")


class AquaticToxicity(RegressionTable):
    """546 molecules: their toxicity to water fleas."""

    file = "aquatic-toxicity"
    citation = uci("M. Cassotti et al. (2014)", "C5SG7H")


class AutoMpg(RegressionTable):
    """392 cars: their miles per gallon."""

    file = "auto-mpg"
    citation = uci("StatLib and J. R. Quinlan (1993)", by_policy=True)


class Concrete(RegressionTable):
    """1,030 samples of concrete: their strength."""

    file = "concrete"
    citation = uci("I-C. Yeh (1998)", "C5PK67")


class CpuPerformance(RegressionTable):
    """209 computers: their relative speed."""

    file = "cpu-performance"
    citation = uci("P. Ein-Dor and J. Feldmesser (1987)", "C5830D", by_policy=True)


class Drinks(RegressionTable):
    """345 men's blood tests: the logarithm of 1 + their daily drinks."""

    file = "drinks"
    citation = uci("BUPA Medical Research and R. Forsyth (1990)", "C54G67")


class FishToxicity(RegressionTable):
    """908 molecules: their toxicity to fish."""

    file = "fish-toxicity"
    citation = uci("M. Cassotti, D. Ballabio, R. Todeschini and V. Consonni (2015)", "C5JG7B")


class ForestFires(RegressionTable):
    """517 fires: the logarithm of 1 + the burnt area."""

    file = "forest-fires"
    citation = uci("P. Cortez and A. Morais (2007)", "C5D88D")


class RealEstate(RegressionTable):
    """414 homes in Taiwan: their price for a unit of area."""

    file = "real-estate"
    citation = uci("I-C. Yeh and T-K. Hsu (2018)", "C5J30W")


class Skillcraft(RegressionTable):
    """3,395 players of StarCraft 2: their league."""

    file = "skillcraft"
    citation = uci("J. Thompson, M. Blair, L. Chen and A. Henrey (2013)", "C5161N", by_policy=True)


class WineRed(RegressionTable):
    """1,599 red wines: their quality."""

    file = "wine-red"
    citation = uci("P. Cortez, A. Cerdeira, F. Almeida, T. Matos and J. Reis (2009)", "C56S3T")


class WineWhite(RegressionTable):
    """4,898 white wines: their quality."""

    file = "wine-white"
    citation = uci("P. Cortez, A. Cerdeira, F. Almeida, T. Matos and J. Reis (2009)", "C56S3T")


class Yacht(RegressionTable):
    """308 towing-tank runs: a hull's resistance."""

    file = "yacht"
    citation = uci("J. Gerritsma, R. Onnink and A. Versluis (1981)", by_policy=True)
