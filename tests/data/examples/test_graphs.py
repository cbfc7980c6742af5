"""The two examples, through the computations and charts that the pages use."""

import numpy as np
import pandas as pd
import pytest

from varsel_core.data.examples import graphs as examples
from varsel_core.data.table import Table
from varsel_core.evaluation.graph_worth import NONE, OWN, RANDOM
from varsel_core.graph.adjacency import Graph, indexed
from varsel_core.graph.generators import chain, grid
from varsel_core.jobs.plans import run_to_end
from varsel_core.plots import fusion
from varsel_core.plots.network import MOST_NODES, network_chart
from varsel_core.project import computations
from varsel_core.project.computations import graph as graph_computations
from varsel_core.project.snapshot import curve_of
from varsel_core.project.study import Study, Validation
from varsel_core.selectors.fusion.groups import fused_groups
from varsel_core.selectors.fusion.penalty import components
from varsel_core.selectors.procedure import Procedure

# The postal codes in the alphabetical order of the states' names.
CODES = (
    "AL AZ AR CA CO CT DE FL GA ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM NY NC "
    "ND OH OK OR PA RI SC SD TN TX UT VT VA WA WV WI WY"
)


def result(computation):
    return computation.read(run_to_end(computation.data, computation.plan))


def traces(chart):
    return {trace.name: trace for trace in chart.figure.data}


def test_the_borders_match_the_public_list(dataset):
    known = dataset("graphs/us_state_borders")
    code = dict(zip(np.unique(known), CODES.split(), strict=True))
    assert examples.state_borders() == Graph(known.map(code.get).to_numpy())
    assert set(examples.state_tiles()) == {*code.values(), "AK", "HI"}


def test_the_states_example_finds_the_four_states_and_outlines_what_it_fuses():
    study = Study.of_example(examples.US_STATES)
    choice = curve_of(study, result).choose()
    assert choice.selector == "flexible_dantzig"
    # The default rule aims at prediction, so it may keep further states, with small coefficients.
    size = choice.coef.abs()
    assert tuple(size.index[size > size.max() / 3]) == examples.ACTIVE_STATES
    chart = fusion.coefficient_network(choice.run.path, choice.candidate, study.graph, study.layout)
    rings = traces(chart)["fused groups"]
    fused = [state for group in fused_groups(choice.run.path, choice.candidate) for state in group]
    assert fused and set(zip(rings.x, rings.y, strict=True)) == {study.layout[s] for s in fused}
    assert chart.numbers.dropna().variable.tolist() == sorted(fused)


def test_the_grid_gives_fewer_patches_than_soft_thresholding():
    study = Study.of_example(examples.NOISY_IMAGE)
    assert study.data.predictors == list(study.layout)
    truth = examples.true_image().ravel() != 0
    ends = indexed(study.graph, study.data.predictors)[0]
    patches, wrong = {}, {}
    for name in study.selectors:
        path = Procedure(computations.selector_of(study, name)).path(
            computations.split_of(study).sample
        )
        held = path.support.toarray()[np.abs(path.cost - truth.sum()).argmin()]
        patches[name] = len(set(components(ends[held[ends].all(axis=1)], len(held))[held]))
        wrong[name] = (held != truth).sum()
    assert patches["flexible_dantzig"] < patches["dantzig"]
    assert wrong["flexible_dantzig"] < wrong["dantzig"]


@pytest.mark.parametrize(
    ("truth", "words"), [([1] * 20, "graph helps"), ([3, -3] * 2, "does harm")]
)
def test_the_comparison_tells_a_right_graph_from_a_wrong_one(truth, words):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(60, 150))).add_prefix("v")
    y = X.iloc[:, : len(truth)] @ truth + rng.normal(size=60)
    study = Study.of(Table.from_frame(X.assign(y=y), "t"))
    study = study.but(data=study.data.with_response("y"), graph=chain(list(X)))
    for name, value in {"adaptive": False, "fusion": 5.0, "n_lambdas": 15}.items():
        study = study.with_setting("flexible_dantzig", name, value)
    worth = result(graph_computations.worth_computation(study, "flexible_dantzig"))
    metric = next(iter(worth.runs[OWN].cv))
    assert words in graph_computations.verdict(worth, metric, None)
    graphs = {label: run.selector.graph for label, run in worth.runs.items()}
    assert [len(graphs[label].edges) for label in (OWN, NONE, RANDOM)] == [149, 0, 149]
    table = fusion.worth_table(worth, metric, None).set_index("Graph")
    lowest = table["Lowest error"]
    np.testing.assert_allclose(table["Above yours by"][1:], lowest[1:] - lowest[OWN])
    drawn = fusion.worth_chart(worth, metric, "").numbers.groupby("graph").cv_error.min()
    np.testing.assert_allclose(drawn[lowest.index], lowest)
    assert "no difference" in graph_computations.verdict(worth, metric, 0)


def test_results_depend_on_the_edges_but_not_on_the_drawing():
    study = Study.of_example(examples.US_STATES)

    def key(study):
        return graph_computations.worth_computation(study, "flexible_dantzig").key

    assert key(study) == key(study.but(layout=study.layout | {"AK": (9, 9)}, budget=3))
    assert key(study) != key(study.but(graph=Graph(study.graph.edges[1:])))
    assert key(study) != key(study.but(validation=Validation(seed=1)))


def test_a_huge_network_shows_its_leading_variables_and_says_so():
    names = [f"<b>{k}" for k in range(20_000)]
    values = dict.fromkeys(names, 0.0) | {names[10_050]: 0.8}
    chart = network_chart(grid(names, 100), {}, values, "Share")
    nodes = traces(chart)["variables"]
    assert len(nodes.x) == 13 < MOST_NODES
    assert nodes.hovertext[0] == "&lt;b&gt;10050"
    assert "13 of 20,000" in chart.reading
    assert len(chart.numbers) == 20_000
