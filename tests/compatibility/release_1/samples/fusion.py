# The code in docs/methods/fusion.md of the first release, word for word.
# ruff: noqa
# fmt: off
import numpy as np

import varsel_core as vs

rng = np.random.default_rng(0)
X = rng.normal(size=(80, 20))
y = X[:, 5:9].sum(axis=1) + rng.normal(size=80)
chain = vs.Graph([(f"x{j}", f"x{j + 1}") for j in range(19)])
model = vs.selector("flexible_dantzig", graph=chain).fit(X, y)
assert model.selected_ == ["x5", "x6", "x7", "x8"]
