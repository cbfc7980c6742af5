# The code in docs/python.md of the first release, word for word.
# ruff: noqa
# fmt: off
import varsel_core as vs
from sklearn.datasets import load_diabetes

X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
X = X[["age", "bmi", "bp", "s1", "s2", "s5"]]

costs = vs.Costs(
    {"age": 2.37, "bmi": 1.48, "bp": 1.63, "s1": 3.40, "s2": 0.37, "s5": 7.73},
    shared={"blood draw": (2.00, ["s1", "s2", "s5"])},
    exclusive=[["s1", "s5"]],
    required=[],
)
assert costs.total(["bmi", "s1", "s2"]) == 7.25

selector = vs.selector("clars", costs=costs, budget=15, random_state=0)

path = selector.path(X, y)  # every candidate within the budget, with no tuning
print(path.coef, path.intercept, path.cost, path.variables, path.notes, path.warnings)
predictions = path.predict(X)  # rows x candidates; path.predict(X, 3) for one

model = selector.fit(X, y)
print(model.selected_, model.cost_, model.coef_, model.intercept_, model.path_)
predictions = model.predict(X[model.selected_])

curve = vs.compare(X, y, ["lasso", "best_subset", selector], costs=costs, folds=10, random_state=0)
print(curve.table)  # selector, cost, variables, train_error, cv_error, cv_se

best = curve.choose(budget=6)  # rule="min" for the lowest error; curve.at(row) for any row
print(
    best.selector, best.variables, best.cost, best.cv_error, best.cv_se, best.intercept, best.coef
)
assert best.variables == ["bmi", "bp"]

boot = vs.stability(X, y, "lasso", resamples=20, random_state=0)
print(boot.icicle, boot.oob_error, boot.frequency, boot.selected)
