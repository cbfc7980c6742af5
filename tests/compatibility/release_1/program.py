"""A program written against the first release, which uses all that its manual offers.

Each part runs in an empty folder. It returns the numbers whose meaning its arguments fix, and
``program.json`` holds what the release returned. Where a result rests on a default that a later
release may correct, the part only asserts that the result is sensible.
"""

import io
import json
import os
import runpy
import socket
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from sklearn.datasets import load_diabetes

import varsel_core as vs
from varsel_ui.cli import main

SAMPLES = Path(__file__).with_name("samples")
PRICES = {"age": 2.37, "bmi": 1.48, "bp": 1.63, "s1": 3.40, "s2": 0.37, "s5": 7.73}
PARTS = {}


def part(function):
    PARTS[function.__name__] = function
    return function


def sample(page):
    """Run the code of a page of the manual, and give its variables."""
    return runpy.run_path(str(SAMPLES / f"{page}.py"), run_name="__main__")


def diabetes():
    X, y = load_diabetes(return_X_y=True, as_frame=True, scaled=False)
    return X[list(PRICES)], y


def refusal(function, *arguments):
    try:
        function(*arguments)
    except vs.InputError as error:
        assert isinstance(error, ValueError)
        return str(error)
    raise AssertionError("The call was not refused.")


def numbers_of(choice):
    return {
        "selector": choice.selector,
        "variables": choice.variables,
        "cost": choice.cost,
        "cv_error": choice.cv_error,
        "cv_se": choice.cv_se,
        "intercept": choice.intercept,
        "coef": choice.coef.to_dict(),
    }


@part
def python_page():
    page = sample("python")
    path, model, curve, boot = (page[name] for name in ("path", "model", "curve", "boot"))
    assert model.cost_ == page["costs"].total(model.selected_) <= 15
    assert "bmi" in model.selected_
    assert boot.frequency["bmi"] > 0.9
    columns = ["selector", "cost", "variables", "train_error", "cv_error", "cv_se"]
    return {
        "coef": path.coef.to_dict("list"),
        "intercept": path.intercept.tolist(),
        "cost": path.cost.tolist(),
        "variables": path.variables,
        "one candidate": path.predict(page["X"][:3], 3).tolist(),
        "table": curve.table[columns][::10].to_dict("list"),
        "1se": numbers_of(curve.choose(budget=6, rule="1se")),
        "min": numbers_of(curve.choose(rule="min")),
        "at": numbers_of(curve.at(3)),
    }


@part
def selector_arguments():
    X, y = diabetes()
    weights = 1 + X.index % 3
    ill = y > 150
    fits = {
        "1se": vs.selector("lasso", tuning="1se", folds=4, random_state=3).fit(X, y),
        "min": vs.selector("lasso", tuning="min", folds=4, refit=True).fit(X, y),
        "weights": vs.selector("forward", costs=PRICES).fit(X, y, sample_weight=weights),
        "true": vs.selector("forward", family="binomial").fit(X, ill),
        "pos": vs.selector("forward").fit(X, np.where(ill, "pos", "neg")),
        "last": vs.selector("forward").fit(X, np.where(ill, "a", "b")),
        "counts": vs.selector("forward", family="poisson").fit(X, y // 50),
        "function": vs.selector("best_subset", costs=len, budget=2, tuning="min", folds=3).fit(
            X, y
        ),
    }
    assert fits["function"].exact_
    assert list(fits["min"].transform(X)) == list(X.columns[fits["min"].get_support()])
    assert vs.selector("g_prior").fit(X, y).inclusion_["bmi"] > 0.99
    assert any("two values" in note for note in vs.selector("lar").path(X, 1 * ill).notes)
    assert "nonsense" in refusal(vs.selector, "nonsense")

    untidy = X.assign(bmi=X.bmi.mask(X.index % 40 == 0), ward=np.where(X.s5 > 4.6, "a", "b"))
    untidy = untidy.drop(columns="s5")
    model = vs.selector("forward").fit(untidy, y)
    assert {"bmi", "ward"} <= set(model.selected_)
    assert model.score(untidy, y) > 0.4
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        vs.selector("lar").path(X.assign(leak=y), y)
    assert any("leak" in str(warning.message) for warning in caught)

    path = vs.selector("lasso", lambdas=[5]).path(X, y, sample_weight=weights)
    unnamed = vs.SELECTORS["forward"](family="gaussian").fit(X.to_numpy(), y.to_numpy())
    found = {name: [fit.selected_, fit.predict(X[:3]).tolist()] for name, fit in fits.items()}
    return found | {"weighted path": path.coef.to_dict("list"), "array": unnamed.selected_}


@part
def compare_arguments():
    X, y = diabetes()
    ill = y > 150
    derived = [("square", "bmi"), ("log", "bp"), ("interaction", "bmi", "s5")]
    with ThreadPoolExecutor(2) as executor:
        calls = {
            "executor": (y, {"executor": executor}),
            "weights": (y, {"sample_weight": 1 + X.index % 3}),
            "counts": (y // 50, {"family": "poisson"}),
            "groups": (y, {"groups": X.index // 4}),
            "stratified": (y, {"scheme": "stratified"}),
            "time": (y, {"scheme": "time"}),
            "share": (y, {"scheme": "auto", "holdout": 0.2}),
            "mask": (y, {"holdout": X.index >= 400}),
            "derived": (y, {"derived": derived}),
            "brier": (ill, {"measure": "brier"}),
            "deviance": (ill, {"measure": "deviance"}),
            "auc": (ill, {"measure": "auc"}),
        }
        found = {}
        for name, (response, more) in calls.items():
            curve = vs.compare(X, response, ["forward"], costs=PRICES, folds=3, **more)
            found[name] = numbers_of(curve.choose(rule="min"))
            if "holdout" in more:
                found[name]["holdout_error"] = curve.table.holdout_error.tolist()
    return found


@part
def costs_and_files():
    Path("prices.csv").write_text(
        "variable;cost;group;cost_when_group_already_paid\n"
        "age;1,00;;1,00\nglucose;5,20;blood;3,10\ncholesterol;7,27;blood;5,17\n"
    )
    Path("edges.csv").write_text("tc;ldl;1,5\nldl;hdl;2\n")
    reading = {"encoding": "utf-8", "separator": ";", "decimal": ","}
    listed = vs.read_costs("prices.csv", header=1, **reading)
    assert listed == vs.read_costs(Path("prices.csv"))
    with Path("edges.csv").open("rb") as file:
        graph = vs.read_graph(file, header=0, **reading)
    assert graph == vs.Graph([("tc", "ldl", 1.5), ("ldl", "hdl", 2)])
    assert sample("graphs")["selector"].graph == vs.Graph([("tc", "ldl"), ("ldl", "hdl", 2.0)])

    page = sample("files")
    table = page["table"]
    assert all(isinstance(note, str) for note in table.notes)
    assert (table.options.decimal, table.options.separator) == (",", ";")
    steep = vs.Costs(PRICES, required=["age"], escalation=5, unit="€")
    squares = vs.Costs(function=lambda names: len(names) ** 2)
    return {
        "table": json.loads(table.frame.to_json(orient="values")),
        "listed": listed.total(["age", "glucose", "cholesterol"]),
        "steep": steep.total(["age", "s5"]),
        "function": squares.total(["a", "b", "c"]),
    }


@part
def stability_page():
    page = sample("stability")
    assert {"bmi", "s5"} <= set(page["boot"].selected)
    X, y = diabetes()
    with ThreadPoolExecutor(2) as executor:
        calls = {
            "bootstrap": {"scheme": "bootstrap", "costs": PRICES, "executor": executor},
            "halves": {"scheme": "halves", "picks": 2, "groups": X.index // 2},
            "subsets": {"scheme": "subsets", "offered": 0.7, "noise": True},
            "weights": {"sample_weight": 1 + X.index % 3},
        }
        results = {
            name: vs.stability(X, y, vs.selector("forward"), resamples=8, random_state=1, **more)
            for name, more in calls.items()
        }
    found = {"bound": float(results["halves"].false_picks(0.9))}
    for name, boot in results.items():
        assert isinstance(boot.stand_ins, pd.DataFrame)
        tables = ["icicle", "budget_icicle", "oob_error", "oob_se", "frequency", "intervals"]
        found[name] = {key: json.loads(getattr(boot, key).to_json()) for key in tables}
        found[name] |= {"selected": boot.selected, "failed": boot.failed}
    return found


@part
def convergence_page():
    page = sample("convergence")
    draws, result = page["chains"]["mu"], page["result"]
    quantile = vs.qed(draws, prob=0.025, epsilon=0.015, alpha=0.05)
    assert quantile.explanation
    assert refusal(lambda: vs.qed(draws[:1], prob=0.5))
    return {
        "shape": list(draws.shape),
        "quantile": [quantile.converged, quantile.threshold, list(quantile.chain_probability)],
        "value": [result.verdict, result.probability, result.smallest_epsilon, result.more_draws],
    }


@part
def method_pages():
    assert sample("readme")["curve"].choose(budget=5).variables == ["bmi", "bp"]
    assert {"x0", "x1"} <= set(sample("bayes")["model"].selected_)
    assert sample("fusion")["model"].selected_ == ["x5", "x6", "x7", "x8"]
    page = sample("stopping")
    stopped = vs.selector("pic", alpha=0.1).fit(page["X"], page["y"])
    page = sample("penalised")
    assert "bmi" in page["model"].selected_
    path = vs.selector("lasso", lambdas=[20, 5, 1]).path(page["X"], page["y"])
    return {"pic": stopped.selected_, "lasso": path.coef.to_dict("list")}


@part
def own_selector():
    """The example of the architecture page, and the override of ``_check`` that it invites."""
    screening = sample("architecture")["Screening"]

    @dataclass(kw_only=True, eq=False, repr=False)
    class Choosy(screening):
        def _check(self, sample):
            super()._check(sample)
            if len(sample) < 100:
                raise vs.InputError("Choosy needs 100 rows.")

    X, y = diabetes()
    few = X[:50], y[:50]
    assert refusal(Choosy().fit, *few) == "Choosy needs 100 rows."
    assert refusal(Choosy().path, *few) == "Choosy needs 100 rows."
    assert "Choosy needs 100 rows." in refusal(vs.compare, *few, [Choosy()])
    assert "Choosy needs 100 rows." in refusal(vs.stability, *few, Choosy())
    assert "most" in refusal(Choosy(most=0).fit, X, y)
    assert "yes/no" in refusal(Choosy().fit, X, np.where(y > 150, "yes", "no"))

    costs = vs.Costs(PRICES, required=["age"])
    model = Choosy(most=4, costs=costs, tuning="min", folds=3).fit(X, y)
    curve = vs.compare(X, y, [Choosy(), "lar"], folds=3)
    return {
        "fit": [model.selected_, model.coef_.to_dict(), model.path_.variables],
        "curve": curve.table.cv_error.tolist(),
        "icicle": vs.stability(X, y, Choosy(), resamples=4).icicle.to_numpy().tolist(),
    }


def varsel(line):
    """The command's exit code, standard output and standard error."""
    out = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    err = io.StringIO()
    with mock.patch.dict(os.environ), redirect_stdout(out), redirect_stderr(err):
        code = main(line.split())
    out.seek(0)
    return code, out.read(), err.getvalue()


def run_json(line):
    code, out, err = varsel(f"run {line} --json")
    assert code == 0, err
    result = json.loads(out)
    chosen = ["selector", "variables", "cost", "cv_error", "intercept", "coef"]
    row = ["selector", "cost", "variables", "train_error", "cv_error", "cv_se"]
    return {
        "rows": result["rows"],
        "chosen": {key: result["chosen"][key] for key in chosen},
        "last candidate": {key: result["curve"][-1][key] for key in row},
    }


def write_clinic():
    X, y = diabetes()
    frame = X.assign(outcome=y, visit=X.index + 1)
    frame.to_csv("clinic.csv", index=False)
    pd.Series(PRICES, name="cost").rename_axis("variable").to_csv("prices.csv")
    return frame


CLINIC = "clinic.csv --response outcome --ignore visit"
FIXED = "--folds 3 --rule min --selector forward"


@part
def command_example():
    write_clinic()[:3].to_csv("new.csv", index=False)
    code, out, _ = varsel(
        f"run {CLINIC} --costs prices.csv --budget 50 "
        "--selector best_subset --selector lasso --save clinic.varsel --report clinic.html"
    )
    assert code == 0
    assert "bmi" in out
    assert "bmi" in Path("clinic.html").read_text(encoding="utf-8")
    assert "bmi" in run_json(CLINIC)["chosen"]["variables"]

    code, out, err = varsel("run clinic.csv --response nonsense")
    assert (code, out, len(err.splitlines())) == (2, "", 1)

    found = run_json(f"{CLINIC} {FIXED} --save clinic.varsel")
    code, out, _ = varsel("predict clinic.varsel new.csv")
    table = pd.read_csv(io.StringIO(out))
    assert code == 0
    assert {*PRICES, "prediction", "remark", "lower", "upper"} <= set(table)
    assert ((table.lower < table.prediction) & (table.prediction < table.upper)).all()
    return found | {"predictions": table.prediction.tolist()}


@part
def command_flags():
    frame = write_clinic()
    Path("edges.csv").write_text("from,to\ns1,s2\nbmi,bp\n")
    rows = frame.index
    frame.assign(w=1 + rows % 3, family=rows // 4, part=np.where(rows % 5, "train", "test")).to_csv(
        "roles.csv", index=False
    )
    frame.assign(outcome=np.where(frame.outcome > 150, "high", "low")).to_csv(
        "ill.csv", index=False
    )
    frame.assign(outcome=frame.outcome // 50).to_csv("counts.csv", index=False)
    lines = {
        "rule": f"{CLINIC} --selector lasso --folds 4 --rule 1se --seed 5 --refit",
        "budget": f"{CLINIC} {FIXED} --costs prices.csv --budget 5",
        "set": f"{CLINIC} --folds 3 --rule min --selector pic --set pic.alpha=0.1",
        "graph": f"{CLINIC} --folds 3 --rule min --selector flexible_dantzig --graph edges.csv",
        "split": f"{CLINIC} {FIXED} --scheme time --holdout 0.2",
        "event": f"ill.csv --response outcome --ignore visit {FIXED} --event high",
        "family": f"counts.csv --response outcome --ignore visit {FIXED} --family poisson",
        "roles": f"roles.csv --response outcome --number visit {FIXED} "
        "--weight w --group family --holdout-column part",
    }
    tree = run_json(f"{CLINIC} --folds 2 --selector pic_tree --set pic_tree.permutations=40")
    assert (tree["chosen"]["intercept"], tree["chosen"]["coef"]) == (None, {})
    return {name: run_json(line) for name, line in lines.items()}


@part
def command_reading():
    frame = write_clinic().drop(columns="visit").rename(columns={"bp": "blutdrück"})
    text = "Klinik\n" + frame.to_csv(index=False, sep=";", decimal=",")
    Path("german.csv").write_bytes(text.encode("cp1252"))
    with pd.ExcelWriter("book.xlsx") as book:
        frame[:30].to_excel(book, sheet_name="pilot", index=False)
        frame.to_excel(book, sheet_name="main", index=False)

    untidy = frame.assign(bmi=frame.bmi.mask(frame.index < 5, 9999), s5=(frame.s5 > 4.6) + 1)
    untidy.to_csv("untidy.csv", index=False)
    filled = run_json(
        f"untidy.csv --response outcome {FIXED} --missing bmi=9999 --impute --category s5"
    )
    assert filled["rows"] == len(frame)
    assert 5 < filled["chosen"]["coef"]["bmi"] < 10
    assert any(term.startswith("s5=") for term in filled["chosen"]["coef"])
    return {
        "text": run_json(
            f"german.csv --response outcome {FIXED} "
            "--encoding cp1252 --separator ; --decimal , --header 2"
        ),
        "sheet": run_json(f"book.xlsx --response outcome {FIXED} --sheet main"),
    }


@contextmanager
def dashboard(*flags):
    """Start the dashboard on a free port, and give that port."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = {
        "PYTHONPATH": str(Path(vs.__file__).parents[1]),
        "VARSEL_HOME": str(Path("home").resolve()),
        "STREAMLIT_SERVER_HEADLESS": "true",
        "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "false",
    }
    command = [sys.executable, "-m", "varsel_ui", "--host", "127.0.0.1", "--port", str(port)]
    with subprocess.Popen([*command, *flags], env=os.environ | settings) as server:
        try:
            while server.poll() is None:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield port
        finally:
            server.terminate()


@part
def cluster_and_dashboard():
    from distributed import Client

    X, y = diabetes()
    write_clinic()
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, threads_per_worker=1, **local) as client:
        address = client.scheduler.address
        curve = vs.compare(X, y, ["forward"], folds=3, executor=client)
        found = run_json(f"{CLINIC} {FIXED} --scheduler {address}")
        with dashboard("--scheduler", address) as port:
            connection = HTTPConnection("127.0.0.1", port)
            connection.request("GET", "/_stcore/health")
            status = connection.getresponse().status
            connection.close()
    return {"curve": curve.table.cv_error.tolist(), "run": found, "health": status}
