from dataclasses import replace

import pytest

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.data.roles import Role
from varsel_core.graph.adjacency import Graph
from varsel_core.project import computations
from varsel_core.project.dataset import Dataset
from varsel_core.project.study import Pick, Study, Validation

CLINIC = """y,age,lab,site,w,part
1.5,30,2.5,a,1,train
2.5,41,,b,2,train
,52,1.5,a,1,train
4.5,38,3.5,b,1,test
3.5,45,0.5,a,3,train
5.5,61,4.5,b,1,train
2.0,33,2.0,a,1,train
"""


def clinic(text=CLINIC):
    return Dataset.of(vs.read_table(text.encode())).with_response("y")


def test_lost_rows_are_counted_by_cause():
    data = clinic().with_gap_rule("drop")
    assert data.rows.losses == (
        "1 row dropped for a gap in 'y'.",
        "1 row dropped for a gap in 'lab'.",
    )
    assert len(data.rows.sample) == 5
    assert len(clinic().rows.sample) == 6


def test_roles_reach_the_split():
    data = clinic().with_roles({"w": Role.WEIGHT, "part": Role.HOLDOUT, "age": Role.CATEGORY})
    split = computations.split_of(Study(data))
    assert data.predictors == ["age", "lab", "site"]
    assert split.holdout.y.tolist() == [4.5]
    assert split.sample.weights.tolist() == [1, 2, 3, 1, 1]
    assert split.sample.schema.levels[0] == ("30", "33", "38", "41", "45", "61")


def test_a_train_column_holds_out_the_other_rows(shared):
    data = Dataset.of(vs.read_table(shared / "data" / "prostate.csv")).with_response("lpsa")
    assert data.with_roles({"train": Role.HOLDOUT}).rows.aside.sum() == 30


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"site": Role.NUMBER}, "'site'.*'a'"),
        ({"w": Role.WEIGHT, "age": Role.WEIGHT}, "Only one column can be the weight"),
        ({"sight": Role.IGNORED}, "no column 'sight'"),
    ],
)
def test_impossible_roles_are_named(roles, message):
    with pytest.raises(vs.InputError, match=message):
        clinic().with_roles(roles)


def test_a_stray_cell_in_the_response_is_named():
    text = "y,x\nlost,1\n" + "".join(f"{k + 0.5},{k % 7}\n" for k in range(40))
    with pytest.raises(vs.InputError, match="lost"):
        _ = clinic(text).rows


def test_derived_terms_go_with_their_column():
    data = clinic().with_derived((Derived("log", ("lab",)), Derived("square", ("age",))))
    assert data.with_roles({"lab": Role.IGNORED}).derived == (Derived("square", ("age",)),)


def test_a_corrected_file_keeps_roles_prices_and_edges():
    data = clinic().with_roles({"w": Role.WEIGHT, "part": Role.IGNORED})
    costs = vs.Costs({"age": 1, "lab": 5, "site": 2}, {"visit": (3, ["lab", "site"])})
    study = Study(data, costs, Graph([("age", "lab"), ("age", "site")]))
    corrected, notes = study.with_table(vs.read_table(CLINIC.replace("site", "ward").encode()))
    assert corrected.data.response == "y"
    assert corrected.data.roles["w"] is Role.WEIGHT
    assert corrected.costs == vs.Costs({"age": 1, "lab": 5}, {"visit": (3, ["lab"])})
    assert corrected.graph == Graph([("age", "lab")])
    assert corrected.unpriced == ["ward"]
    assert "1 edge: 'site'" in notes[0]
    assert "'ward'" in notes[1]


def test_an_unrelated_file_is_told_from_a_corrected_one():
    study = Study(clinic(), vs.Costs({"age": 3}))
    assert not study.resembles(vs.read_table(b"age,p,q\n31,2,3\n44,5,7\n"))
    assert study.resembles(vs.read_table(CLINIC.upper().encode()))


def test_a_change_of_letter_case_loses_no_price_and_flips_no_event():
    data = replace(clinic().with_response("site"), event="a")
    corrected, _ = Study(data, vs.Costs({"age": 3})).with_table(
        vs.read_table(CLINIC.upper().encode())
    )
    assert (corrected.data.event, corrected.costs.prices) == ("A", {"AGE": 3})


def test_a_predictor_lost_to_a_stray_cell_is_a_caution():
    text = "y,x,z\n1,lost,2\n" + "".join(f"{k % 9},{k % 7}.5,{k % 4}\n" for k in range(40))
    assert any("'x' is left out: 'lost'" in caution for caution in clinic(text).cautions)
    with pytest.raises(vs.InputError, match="'lost'"):
        _ = clinic(text).with_response("x").rows


def test_a_price_list_is_matched_and_the_rest_listed():
    study, notes = Study(clinic()).with_price_list(
        vs.read_table(b"variable,cost\nAGE ,2\nLab,3\nx-ray,9\n")
    )
    assert study.prices == {"age": 2, "lab": 3, "site": None, "w": None, "part": None}
    assert "'x-ray'" in notes[0]
    with pytest.raises(vs.InputError, match="no price for 'site', 'w' and 'part'"):
        computations.selector_of(study, "lasso")


def test_results_are_keyed_by_what_they_read():
    study = Study.of_example(DIABETES)

    def keys(study):
        return computations.run_computation(
            study, "clars"
        ).key, computations.reference_computations(study)[0].key

    same = study.with_costs(unit="€").but(budget=5, rule="min").with_setting("lasso", "refit", True)
    assert keys(same) == keys(study) == keys(Study.of_example(DIABETES))
    run, reference = keys(study.with_prices({"bmi": 9}))
    assert (run == keys(study)[0], reference == keys(study)[1]) == (False, True)
    assert not set(keys(study.but(validation=Validation(seed=1)))) & set(keys(study))


def test_a_picked_model_is_let_go_when_the_inputs_change():
    study = Study.of_example(DIABETES).but(pick=Pick("clars", 3))
    assert study.with_costs(unit="€").pick == study.pick
    assert study.with_prices({"bmi": 9}).pick is None
