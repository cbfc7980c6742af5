# The code in docs/stability.md of the first release, word for word.
# ruff: noqa
# fmt: off
from sklearn.datasets import load_diabetes

import varsel_core as vs

X, y = load_diabetes(return_X_y=True, as_frame=True)
boot = vs.stability(X, y, "lasso", resamples=100, random_state=0)

print(boot.icicle.round(2))
print(boot.oob_error.idxmin(), boot.selected)
assert boot.frequency["bmi"] > 0.9
