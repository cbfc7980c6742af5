"""Make the fixtures in this folder by running the first release.

    git worktree add ../release-1 3cf2282
    python tests/compatibility/release_1/make.py ../release-1

The fixtures stand for what users already have, so they are never made again from later code, and
never edited to make a test pass. This script and ``samples/`` use the release's own module paths.
"""

import hashlib
import io
import json
import pickle
import re
import runpy
import shutil
import sys
import tempfile
import warnings
from contextlib import chdir, redirect_stdout
from dataclasses import replace
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

HERE = Path(__file__).resolve().parent
COOKIE = "release-1-" + "0" * 33


def write_json(name, content):
    """One line for each entry."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items()]
    (HERE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def copy_samples(checkout):
    """The Python of each page of the manual. The cluster's is left to ``program.py``."""
    (HERE / "samples").mkdir(exist_ok=True)
    for page in [checkout / "README.md", *(checkout / "docs").rglob("*.md")]:
        text = page.read_text(encoding="utf-8")
        blocks = re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
        if blocks and page.stem != "cluster":
            source = page.relative_to(checkout)
            heading = f"# The code in {source} of the first release, word for word.\n"
            heading += "# ruff: noqa\n# fmt: off\n"
            file = HERE / "samples" / f"{page.stem.lower()}.py"
            file.write_text(heading + "\n".join(blocks), encoding="utf-8")


def make_pickles():
    """Each selector as ``fit`` leaves it, and again once its cached attributes are filled."""
    import selector_cases

    seen = {}
    with ZipFile(HERE / "selectors.zip", "w", ZIP_DEFLATED, compresslevel=9) as archive:
        for name, case in selector_cases.CASES.items():
            model = case.make()
            if case.fitted:
                model.fit(*case.data())
            archive.writestr(f"{name}.pkl", pickle.dumps(model))
            seen[name] = selector_cases.observed(model, case)
            if case.fitted:
                archive.writestr(f"{name}.used.pkl", pickle.dumps(model))
    write_json("selectors.json", seen)


def own_study():
    """An uploaded file with a gap and a factor, read with an overruled guess, and priced."""
    import selector_cases

    import varsel_core as vs
    from varsel_core.project.source import Source
    from varsel_core.project.study import Study, Validation
    from varsel_ui.intake import table_in

    X, y = selector_cases.with_factor()
    frame = X.assign(outcome=y)
    frame.loc[4, "b"] = -99
    content = frame.to_csv(index=False, sep=";", decimal=",").encode()
    source = Source("clinic.csv", content, {"decimal": ",", "missing": {"b": ["-99"]}})
    study = Study.of(table_in(source))
    study = replace(
        study,
        data=study.data.with_response("outcome"),
        costs=vs.Costs(selector_cases.PRICES, {"lab": (1.5, ["a", "c"])}, unit="€"),
        validation=Validation(folds=3, seed=2),
        selectors=("best_subset", "lasso"),
        budget=11,
    )
    return study.with_setting("lasso", "n_lambdas", 10), source


def described(snapshot):
    from varsel_core.project import answer

    choice = answer.chosen(snapshot.study, snapshot.curve)
    return {
        "table": snapshot.study.data.table.name,
        "rows": len(snapshot.study.data.rows.sample),
        "results": sorted(snapshot.results),
        "selector": choice.selector,
        "variables": choice.variables,
        "cost": choice.cost,
        "cv_error": choice.cv_error,
        "intercept": choice.intercept,
        "coef": choice.coef.to_dict(),
        "curve": snapshot.curve.table.cv_error.tolist(),
    }


def make_workspace():
    """A person works on a file of their own, and then opens an example in its place."""
    from varsel_core.data.examples import DIABETES
    from varsel_core.pools import Pool
    from varsel_core.project.snapshot import Snapshot
    from varsel_core.project.study import Study, Validation
    from varsel_ui import services
    from varsel_ui.config import config
    from varsel_ui.keeper import Keeper

    services._pool = Pool()
    shutil.rmtree(HERE / "home", ignore_errors=True)
    keeper = Keeper(replace(config(), home=HERE / "home"))
    name = hashlib.sha256(f"browser {COOKIE}".encode()).hexdigest()
    space = keeper.workspace(name)

    study, source = own_study()
    own = Snapshot(study).completed()
    space.open(own, source)
    keeper.save_all(at_once=True)

    # Other selectors than the person's own, whose results would otherwise give way to these.
    study = Study.of_example(DIABETES).but(selectors=("forward",), validation=Validation(folds=3))
    example = Snapshot(study).completed()
    space.open(example, borrowed=True)
    keeper.save_all(at_once=True)
    assert not space.unsaved, space.unsaved

    upload = {"name": source.name, "sha256": hashlib.sha256(source.content).hexdigest()}
    write_json(
        "workspace.json",
        {
            "cookie": {"varsel_token": COOKIE},
            "folder": name,
            "upload": upload,
            "own": described(own),
            "example": described(example),
        },
    )


def make_scripts():
    """The script of a study left at its defaults, and of one that spells everything out."""
    import selector_cases

    import varsel_core as vs
    from varsel_core.data.design import Derived
    from varsel_core.data.roles import Role
    from varsel_core.data.table import Table
    from varsel_core.project.dataset import Dataset
    from varsel_core.project.export.script import bundle
    from varsel_core.project.snapshot import Snapshot
    from varsel_core.project.study import Study, Validation

    X, y = selector_cases.numbers()
    plain = Dataset.of(Table.from_frame(X.assign(y=y), "plain")).with_response("y")
    frame = X.assign(
        y=y,
        weight=[1, 1.5, 2] * 30,
        clinic=[row // 3 for row in X.index],
        part=["train"] * 72 + ["test"] * 18,
    )
    roles = {"weight": Role.WEIGHT, "clinic": Role.GROUP, "part": Role.HOLDOUT}
    full = Dataset.of(Table.from_frame(frame, "full")).with_response("y").with_roles(roles)
    prices = {name: selector_cases.PRICES[name] for name in X}
    studies = {
        "defaults": Study(plain, selectors=("best_subset", "lasso")),
        "explicit": Study(
            full.with_derived((Derived("square", ("a",)),)),
            vs.Costs(prices, {"lab": (1.5, ["a", "c"])}, [["c", "d"]], ["e"]),
            vs.Graph([("a", "b"), ("c", "d", 2)]),
            validation=Validation(folds=4, seed=3),
            selectors=("best_subset", "clars", "flexible_dantzig"),
            budget=9,
            rule="min",
        ).with_setting("flexible_dantzig", "n_lambdas", 6),
    }
    seen = {}
    for name, study in studies.items():
        snapshot = Snapshot(study).completed()
        (HERE / f"script-{name}.zip").write_bytes(bundle(study, snapshot.curve))
        seen[name] = described(snapshot)
    write_json("scripts.json", seen)


def record_program():
    seen = {}
    for name, part in runpy.run_path(str(HERE / "program.py"))["PARTS"].items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder), redirect_stdout(io.StringIO()):
            seen[name] = part()
    write_json("program.json", seen)


def main(checkout):
    sys.path.insert(0, str(checkout))
    import varsel_core

    if not Path(varsel_core.__file__).is_relative_to(checkout):
        sys.exit(f"{checkout} is not a checkout of varsel.")
    warnings.simplefilter("ignore", UserWarning)
    copy_samples(checkout)
    make_pickles()
    make_workspace()
    make_scripts()
    record_program()


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
