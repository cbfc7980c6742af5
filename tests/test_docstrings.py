"""Every public function, selector and result has a true reference docstring."""

import doctest
import inspect
import pickle
import re
import subprocess
import sys
from dataclasses import dataclass

import pytest

import varsel_core as vs
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.stability import Stability
from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import baseline
from varsel_core.selectors.path import Path
from varsel_core.selectors.settings import About, Question, setting, settings_of

EXPORTED = [getattr(vs, name) for name in vs.__all__ if name != "SELECTORS"]
METHODS = [
    Selector.path,
    Selector.fit,
    Selector.predict,
    Selector.score,
    Selector.transform,
    Path.predict,
    vs.Costs.total,
    Curve.choose,
    Curve.at,
    Choice.performance,
    Choice.validate,
    Stability.false_picks,
]
CALLED = [item for item in (*EXPORTED, *METHODS, *vs.SELECTORS.values()) if item != vs.InputError]
RETURNED = [inspect.get_annotations(item).get("return") for item in CALLED]
# Users hold these but never make them, so their arguments are not public.
RESULTS = [
    kind
    for kind in dict.fromkeys(RETURNED)
    if inspect.isclass(kind) and kind.__module__.startswith("varsel_core.")
    if kind not in (Selector, *CALLED)
]


def qualified(item):
    return item.__qualname__


def section(item, heading):
    pattern = rf"^{heading}\n-+\n(.*?)(?=^\w[\w ]*\n-{{3,}}\n|\Z)"
    found = re.search(pattern, inspect.cleandoc(item.__doc__), re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def entries(item, heading):
    """Each name that a section lists, with the description under it."""
    listed = re.findall(r"^(\S[^:\n]*).*((?:\n .*)*)", section(item, heading), re.MULTILINE)
    return {name.strip(" *"): text.strip() for names, text in listed for name in names.split(",")}


def run_example(item, **names):
    """Run the examples, which must import what they use. Gives the objects that they made."""
    test = doctest.DocTestParser().get_doctest(
        section(item, "Examples"), names, qualified(item), None, 0
    )
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=report.append, clear_globs=False)
    assert not outcome.failed, "".join(report)
    assert any(example.want for example in test.examples), "no example shows a result"
    return list(test.globs.values())


def test_the_results_are_found():
    assert {Path, Curve, Choice, Stability} < set(RESULTS)
    assert {"Table", "Chains", "QEDResult"} < set(map(qualified, RESULTS))


@pytest.mark.parametrize("item", CALLED, ids=qualified)
def test_the_parameters_are_the_arguments(item):
    described = entries(item, "Parameters")
    assert set(described) == set(inspect.signature(item).parameters) - {"self"}
    assert [name for name, text in described.items() if not text] == []


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("item", [*CALLED, *RESULTS, vs.InputError], ids=qualified)
def test_the_example_runs_and_what_comes_back_is_described(item):
    made = run_example(item)
    if not inspect.isclass(item):
        assert section(item, "Returns").strip()
        return
    named = set(entries(item, "Attributes"))
    instances = [one for one in made if isinstance(one, item)]
    present = {*inspect.get_annotations(item), *dir(instances[0] if instances else item)}
    if issubclass(item, Selector):
        fitted = {name for name in present if re.fullmatch("[a-z].*_", name)}
        assert fitted - named == {"n_features_in_", "feature_names_in_"}  # scikit-learn's own
        if not instances[0].path_.linear:
            named -= {"coef_", "intercept_"}  # described as absent for a tree
    assert named
    assert named <= present


@pytest.mark.parametrize("cls", vs.SELECTORS.values(), ids=qualified)
def test_a_selector_shows_its_source_and_its_settings(cls):
    words = " ".join(cls.__doc__.split())
    assert cls.about.summary in words
    assert cls.about.citation in words
    for name, described in settings_of(cls).items():
        assert described.help in " ".join(entries(cls, "Parameters")[name].split())
        assert re.search(rf"^{name} : .*, default {described.default!r}$", cls.__doc__, re.M)


def test_an_outside_selector_is_described_too():
    @dataclass(kw_only=True, eq=False, repr=False)
    class Nothing(Selector):
        """Its own prose."""

        about = About("nothing", "Nothing", "Never buys.", "Nobody (2000)", Question.STOP)
        most: int = setting(20, "Most terms", "The largest model.", low=1, high=50)

        def _search(self, problem):
            return baseline(problem)

    assert Nothing().__doc__.startswith(
        "Nothing. Never buys.\n\nIts own prose.\n\n"
        "It takes a numeric response. Source: Nobody (2000).\n"
    )
    assert "most : int from 1 to 50, default 20\n    Most terms. The largest" in Nothing.__doc__
    assert "Nothing(folds=3)" in section(Nothing, "Examples")


def test_an_unpickled_selector_is_described_even_with_docstrings_stripped():
    script = "import pickle, sys; print(ascii(pickle.load(sys.stdin.buffer).__doc__))"
    pickled = pickle.dumps(vs.selector("lasso"))
    run = subprocess.run([sys.executable, "-OO", "-c", script], input=pickled, capture_output=True)
    assert b"n_lambdas : int from 3 to 2,000, default 100" in run.stdout, run.stderr.decode()
