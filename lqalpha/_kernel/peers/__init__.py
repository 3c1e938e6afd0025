"""The table of published tests. Each file has `pvalue(fit, rng)`, for one panel with no gaps.

A file's docstring is the test's help. All are written from the formulas that the named code
computes; we did not have the journal articles. In them, Z is the returns less their fit on the
factors with no intercept, h is the same of a column of ones, and w = h'h. The alphas are a, the
residuals E = Z - ha', and v = T - p - 1.
"""

from importlib import import_module

from lqalpha._kernel.peers.gibbons_ross_shanken import DependentAssetError, grs

__all__ = ["PEERS", "DependentAssetError", "grs"]

PEERS = {
    "GRS": import_module(".gibbons_ross_shanken", __name__),
    "PY": import_module(".pesaran_yamagata", __name__),
    "Fisher": import_module(".fisher", __name__),
    "Fan-Liao-Yao": import_module(".fan_liao_yao", __name__),
    "Gungor-Luger": import_module(".gungor_luger", __name__),
    "Ardia-Sessinou": import_module(".ardia_sessinou", __name__),
    "Massacci": import_module(".massacci", __name__),
    "Ridge GRS": import_module(".ridge_grs", __name__),
    "Spatial signs": import_module(".spatial_signs", __name__),
}
