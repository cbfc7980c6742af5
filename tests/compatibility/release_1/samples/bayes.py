# The code in docs/methods/bayes.md of the first release, word for word.
# ruff: noqa
# fmt: off
import numpy as np

import varsel_core as vs

rng = np.random.default_rng(0)
X = rng.normal(size=(100, 30))
y = 2 * X[:, 0] - X[:, 1] + rng.normal(size=100)

model = vs.selector("g_prior").fit(X, y)
print(model.selected_, model.inclusion_.nlargest(3))

prices = {f"x{j}": 1.0 for j in range(30)} | {"x0": 5.0}
print(vs.selector("spike_slab", costs=prices, budget=3).fit(X, y).selected_)
