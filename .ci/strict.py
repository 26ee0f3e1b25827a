"""The command, where a deprecation that qbench's own code meets is an error."""

import warnings

from qbench.cli.main import main

for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
    warnings.filterwarnings("error", category=category, module="qbench")
# Scikit-learn puts the blame for a deprecated argument on its own `fit`.
warnings.filterwarnings("error", category=FutureWarning, module="sklearn")
main()
