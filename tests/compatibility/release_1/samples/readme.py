# The code in README.md of the first release, word for word.
# ruff: noqa
# fmt: off
import varsel_core as vs
from sklearn.datasets import load_diabetes

X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
costs = vs.Costs({"bmi": 1.48, "bp": 1.63, "s3": 4.37, "s5": 9.73})
curve = vs.compare(X[list(costs.prices)], y, ["best_subset", "lasso"], costs=costs)
print(curve.choose(budget=5).variables)  # ['bmi', 'bp']
