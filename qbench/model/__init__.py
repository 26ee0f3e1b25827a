"""The model contracts: Model, Regressor, Variational and KernelModel."""

from qbench.basics.moved import forwarder

__getattr__ = forwarder(__name__)
