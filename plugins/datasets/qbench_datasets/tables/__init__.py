"""Real tables, each in the file of its name, which scripts/make_tables.py writes. docs/suites.md has the rule."""

_CLASSIFICATION = """
    breast-recurrence credit-g dermatology ecoli glass haberman heart-cleveland hypothyroid ionosphere
    mammographic-mass maternal-health nasa-cm1 nasa-kc1 nasa-pc1 new-thyroid pendigits penguins segment sonar
    spambase spectf splice vehicle votes wisconsin-diagnostic wisconsin-original
"""
_REGRESSION = """
    abalone airfoil aquatic-toxicity auto-mpg concrete cpu-performance drinks fish-toxicity forest-fires real-estate
    skillcraft wine-red wine-white yacht
"""
TABLES = {
    name: f"{__name__}.{module}:{name.title().replace('-', '')}"
    for module, names in (("classification", _CLASSIFICATION), ("regression", _REGRESSION))
    for name in names.split()
}
