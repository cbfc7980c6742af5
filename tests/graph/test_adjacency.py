import pickle
from itertools import combinations, count

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from varsel_core.data.reading import read_table
from varsel_core.errors import InputError
from varsel_core.graph import generators as make
from varsel_core.graph.adjacency import Graph, among, fitted_to, with_weights
from varsel_core.graph.annotations import groups_in, places_in
from varsel_core.graph.layout import arranged, bows, neighbourhood, placed

NAMES = list("abcdef")


def pairs(graph):
    return {"".join(sorted(edge[:2])) for edge in graph.edges}


def test_a_graph_is_a_value_whatever_the_order_of_its_edges():
    graph = Graph([("a", "b"), ["c", "b", 2]])
    assert graph.edges == (("a", "b", 1.0), ("c", "b", 2.0))
    assert len({graph, Graph([("b", "c", 2), ("b", "a")]), pickle.loads(pickle.dumps(graph))}) == 1
    assert graph != Graph([("a", "b"), ("c", "b")])
    assert among(graph, "bc") == Graph([("b", "c", 2)])
    changed = with_weights(graph, {("b", "a"): None, ("b", "c"): 3, ("a", "d"): 1})
    assert changed.edges == (("c", "b", 3.0), ("a", "d", 1.0))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([("a", "a")], "self-loop of 'a'"),
        ([("a", "b"), ("b", "a")], "repeats 'b – a'"),
        *(([("a", "b", w)], "'a' and 'b' has the weight") for w in (0, -1, np.nan, np.inf, "x")),
        *(([edge], "not an edge") for edge in ("ab", ("a",), ("a", None), ("a", np.nan), 3)),
        (7, "pairs of names"),
    ],
)
def test_bad_edges_are_named(edges, message):
    with pytest.raises(InputError, match=message):
        Graph(edges)


def test_the_limit_is_checked_before_the_edges_are_made(monkeypatch):
    monkeypatch.setenv("VARSEL_MAX_EDGES", "5")
    many = [f"v{k}" for k in range(50_000)]
    for build in (
        lambda: Graph((k, k + 1) for k in count()),
        lambda: make.complete(many),
        lambda: with_weights(make.chain(NAMES), {("a", "f"): 1}),
    ):
        with pytest.raises(InputError, match="VARSEL_MAX_EDGES"):
            build()


def test_names_are_fitted_to_the_columns():
    graph, notes = fitted_to(
        Graph([("Blood Sugar", "age"), ("age", "y")]),
        ["age", "blood_sugar"],
        ["age", "blood_sugar", "y"],
    )
    assert graph == Graph([("blood_sugar", "age")])
    assert "'Blood Sugar' as 'blood_sugar'" in notes[0]
    assert "1 edge" in notes[1]
    with pytest.raises(InputError, match="'x' and 'z', which the data lack"):
        fitted_to(Graph([("a", "x"), ("z", "b")]), NAMES)


def test_numbers_are_positions_only_when_that_is_plain():
    numbered = Graph([(1, 3), (2, 3)])
    graph, (note,) = fitted_to(numbered, list("abc"), list("abcy"))
    assert pairs(graph) == {"ac", "bc"}
    assert "1 is 'a' and 3 is 'c'" in note
    assert fitted_to(numbered, list("321"))[0] == numbered
    for columns, table in (("abcd", "abcd"), ("abc", "aybc")):
        with pytest.raises(InputError, match="not clear"):
            fitted_to(numbered, list(columns), list(table))


def test_chain_grid_cliques_and_complete():
    assert pairs(make.chain(NAMES)) == {"ab", "bc", "cd", "de", "ef"}
    assert pairs(make.grid(NAMES[:5], 3)) == {"ab", "bc", "de", "ad", "be"}
    assert pairs(make.cliques(["abc", "cbd", "e"])) == {"ab", "ac", "bc", "bd", "cd"}
    assert len(make.complete(NAMES).edges) == 15
    assert make.groups_by_stem(["bp_1", "BP2", "bpm", "7", "8"]) == [["bp_1", "BP2"]]


def test_a_random_graph_is_seeded_and_can_reach_every_pair():
    assert make.random_graph(NAMES, [1] * 15, 0) == make.complete(NAMES)
    assert make.random_graph(NAMES, [1, 2], 3) == make.random_graph(NAMES, [1, 2], 3)
    assert len({make.random_graph(NAMES, [1], seed) for seed in range(200)}) == 15
    with pytest.raises(InputError, match="at most 15 edges"):
        make.random_graph(NAMES, [1] * 16, 0)


@pytest.mark.parametrize("negative", [False, True])
def test_a_correlation_threshold_agrees_with_pandas(diabetes, negative, monkeypatch):
    monkeypatch.setattr(make, "_BLOCK", 30)
    monkeypatch.setenv("VARSEL_MAX_EDGES", "16")
    X = diabetes[0].assign(flat=0.1)
    r = X.corr().abs() if negative else X.corr()
    found = make.Correlations.of(list(X), X.to_numpy(), negative)
    assert found.graph(0.38) == Graph(e for e in combinations(X, 2) if r.loc[e] >= 0.38)
    with pytest.raises(InputError, match="Raise the threshold"):
        found.graph(0.1)


def test_nearest_neighbours_on_a_plane_and_across_the_date_line():
    flat = places_in(read_table(b"variable,x,y\nA,0,0\nb,1,0\nc,5,0\nd,5,0\n"), NAMES)
    assert pairs(make.nearest_neighbours(flat, 1)) == {"ab", "cd"}
    text = b"site,lat,lon\na,0,179\nb,0,-179\nc,0,170\nd,0,-170\n"
    globe = places_in(read_table(text), NAMES)
    assert pairs(make.nearest_neighbours(globe, 1)) == {"ab", "ac", "bd"}
    with pytest.raises(InputError, match="fewer than there are places"):
        make.nearest_neighbours(globe, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("variable,x,y\na,0,0\nq,1,1", "'q', which the data lack"),
        ("variable,x,y\na,0,0\na,1,1", "'a' twice"),
        ("variable,x,y\na,0,0\nb,1,\nc,2,2", "'b' are missing"),
        ("variable,lat,lon\na,0,0\nb,120,3", "'b' are missing or impossible"),
    ],
)
def test_bad_coordinates_are_named(text, message):
    with pytest.raises(InputError, match=message):
        places_in(read_table(text.encode()), NAMES)


def test_groups_from_a_file(shared, dataset):
    table = read_table(shared / "data" / "birthwt_groups.csv")
    groups = groups_in(table, list(dataset("birthwt")))
    assert (len(groups), sum(map(len, groups))) == (8, 16)


@pytest.mark.parametrize("size", [1, 2, 9, 30, 400])
def test_a_layout_keeps_nodes_apart_and_neighbours_near(size):
    names = [f"v{k}" for k in range(size)]
    star = Graph((names[0], name) for name in names[1:20])
    for graph in (Graph(), star, make.chain(names), make.grid(names, int(size**0.5))):
        layout = arranged(graph, names)
        apart = pdist(np.array(list(layout.values())))
        assert (apart > 0.1).all()
        if size > 9 and graph.edges and graph != star:
            lengths = [np.hypot(*np.subtract(layout[a], layout[b])) for a, b, _ in graph.edges]
            assert np.mean(lengths) < apart.mean() / 2


def test_known_positions_stay_and_new_nodes_go_below():
    known = make.grid_layout(NAMES[:4], 2)
    layout = placed(Graph(), NAMES, known)
    assert known.items() <= layout.items()
    assert max(layout["e"][1], layout["f"][1]) < -1


def test_an_edge_bends_round_a_node_in_its_way():
    points = np.array([[0, 0], [1, 0], [2, 0], [2, 1.0]])
    assert (bows(points, np.array([[0, 1], [0, 2], [0, 3]])) > 0).tolist() == [False, True, False]


def test_a_neighbourhood_is_nearest_first():
    assert neighbourhood(make.chain(NAMES), NAMES, ["c"], 2, 9) == list("cbdae")
    assert neighbourhood(make.chain(NAMES), NAMES, ["f", "a"], 2, 3) == list("afb")
