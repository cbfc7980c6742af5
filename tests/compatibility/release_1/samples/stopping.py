# The code in docs/methods/stopping.md of the first release, word for word.
# ruff: noqa
# fmt: off
import numpy as np

import varsel_core as vs

rng = np.random.default_rng(0)
X = rng.normal(size=(200, 30))
y = X[:, 0] - X[:, 1] + rng.normal(size=200)

print(vs.selector("pic", alpha=0.1).fit(X, y).selected_)
print(vs.selector("stepwise", stop="aic").fit(X, y).selected_)
print(vs.selector("pic_tree").fit(X, y > 0).predict(X[:3]))
