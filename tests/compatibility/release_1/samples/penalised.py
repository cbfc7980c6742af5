# The code in docs/methods/penalised.md of the first release, word for word.
# ruff: noqa
# fmt: off
import varsel_core as vs
from sklearn.datasets import load_diabetes

X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)

model = vs.selector("elastic_net", ridge_share=0.3).fit(X, y)  # tuned by cross-validation
print(model.selected_)
print(vs.selector("mcp", criterion="bic").fit(X, y).selected_)
print(vs.selector("lasso", lambdas=[20, 5, 1]).path(X, y).coef)
