import pytest

import varsel_core as vs
from tests.data.small_tables import CASES
from varsel_core.costs.near_names import near_names
from varsel_core.costs.price_list import price_list
from varsel_core.costs.prices import matched
from varsel_core.data.writing import to_csv

HEAD = "variable,cost,group,cost_when_group_already_paid\n"


def test_turneys_heart_fees(shared):
    costs = vs.read_costs(shared / "data" / "heart_costs.csv")
    assert costs.shared == {
        "A": (2.1, ("chol", "fbs")),
        "B": (101.9, ("thalach", "thal")),
        "C": (86.3, ("exang", "oldpeak", "slope")),
    }
    assert costs.total(["chol"]) == 7.27
    assert costs.total(["chol", "fbs"]) == 10.37
    assert costs.total(["age", "thal", "thalach"]) == 104.9


@pytest.mark.parametrize("name", ["heart", "liver", "pima", "thyroid"])
def test_each_variable_alone_costs_its_listed_price(shared, dataset, name):
    costs = vs.read_costs(shared / "data" / f"{name}_costs.csv")
    listed = dataset(f"{name}_costs")
    assert [costs.total([variable]) for variable in listed.variable] == list(listed.cost)


def test_a_downloaded_list_reads_back_whole():
    costs = vs.Costs(
        {"=a": 0.1, "b, c": 0.0, "d": 1234.567, "e": 2},
        {"lab": (0.2, ["=a", "b, c"]), "visit": (5, ["b, c", "d"])},
        [["=a", "d"], ["d", "e"]],
        ["b, c"],
        escalation=50,
        unit="€",
    )
    assert vs.read_costs(to_csv(price_list(costs, list(costs.prices)))) == costs


@pytest.mark.parametrize(
    "text",
    [
        "Variable;Price\nage;1,5\nblood test;12,25\n",
        "test,cost\nage,$1.50\nblood test,$12.25\n",
        "Merkmal\tPreis\nage\t1.5\nblood test\t12.25\n",
        "age,1.5\nblood test,12.25\n",
        "variable,cost\nage,1.5\nblood test,12.25\nunknown,\n",
    ],
)
def test_lists_as_people_write_them(text):
    assert vs.read_costs(text.encode()).prices == {"age": 1.5, "blood test": 12.25}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("variable,cost\na,-1\n", "price of 'a' is -1"),
        ("variable,cost\na,1\na,2\n", "'a' two prices"),
        ("variable,cost\na,1\n,2\nb,3\n", "no variable beside it"),
        ("variable,cost,cost\na,1,5\nb,2,6\n", r"'cost' and 'cost \(2\)'"),
        ("variable,Cost (EUR),Cost (USD)\na,1,5\nb,2,6\n", "Keep the one that is meant"),
        ("a,b,c\n1,2,3\n", "headed 'variable' and 'cost'"),
        ("variable,cost,required\na,1,maybe\n", "'maybe'"),
        (HEAD + "a,5,A,3\nb,5,A,4\n", "2 for 'a' but 1 for 'b'"),
        (HEAD + "a,5,A,6\n", "no more than its cost"),
        (HEAD + "a,5,,3\n", "no group"),
    ],
)
def test_bad_lists_are_named(text, message):
    with pytest.raises(vs.InputError, match=message):
        vs.read_costs(text.encode())


def test_prices_that_can_be_read_both_ways_are_warned_of():
    with pytest.warns(UserWarning, match="'1,234' was read as 1.234"):
        vs.read_costs(b"variable;cost\na;1,234\nb;2,500\n")
    assert vs.read_costs(b"variable;cost\na;1,234\nb;2,500\n", decimal=".").prices["a"] == 1234


@pytest.mark.parametrize("heading", ["comment", "Requierd", "fee"])
def test_a_column_that_is_not_used_is_named(heading):
    with pytest.warns(UserWarning, match=f"Left out of 'data': '{heading}'"):
        costs = vs.read_costs(f"test,cost,{heading}\na,1.5,1\nb,2,0\n".encode())
    assert costs == vs.Costs({"a": 1.5, "b": 2})


@pytest.mark.parametrize("names", [["1100.0", "1102.50"], ["01", "020"], ["1100,0", "1102,5"]])
def test_variables_named_by_numbers_find_their_columns(names):
    costs = vs.read_costs("variable;cost\n{};3\n{};4\n".format(*names).encode())
    assert matched(costs, names) == (vs.Costs(dict(zip(names, [3, 4], strict=True))), [])


def test_a_decimal_point_in_a_name_is_no_spacing():
    assert matched(vs.Costs({"a": 1, "1.5": 2}), ["a", "15"])[1] == ["1.5"]


def test_a_variable_without_a_price_stays_in_its_group():
    costs = vs.read_costs((HEAD + "a,,A,\nb,5,A,3\nc,1,,1\n").encode())
    assert (set(costs.prices), costs.shared) == ({"b", "c"}, {"A": (2, ("b", "a"))})


def test_a_unit_in_the_heading_is_taken():
    content = "Test,Price (£),Group,Discounted [£]\na,3,lab,1\nb,4,lab,2\n".encode()
    assert vs.read_costs(content) == vs.Costs({"a": 1, "b": 2}, {"lab": (2, ["a", "b"])}, unit="£")


@pytest.mark.parametrize("free", ["free", "Gratis", "no charge", "kostenlos"])
def test_free_is_0_and_a_price_keeps_its_currency(free):
    text = f"Test;Preis\nage;{free}\nsex;{free}\nward;{free}\nbili;12,50 €\nalb;3,- €\n"
    costs = vs.read_costs(text.encode())
    assert costs == vs.Costs({"age": 0, "sex": 0, "ward": 0, "bili": 12.5, "alb": 3}, unit="€")
    assert vs.read_costs("a;12,50 €\nb;3 €\n".encode()).unit == "€"
    assert vs.read_costs(b"test,cost\na,5 min\nb,12 min\n").unit == "min"


@pytest.mark.parametrize("cell", ["on request", "-2", "inf", "€4", "5-10", "<5"])
def test_one_bad_cell_names_its_row_and_the_rest_are_kept(cell):
    with pytest.warns(UserWarning, match="row 4 of 'data', the price of 'b'"):
        costs = vs.read_costs(f"\nvariable,cost\na,$1\nb,{cell}\nc,$2\n".encode())
    assert costs.prices == {"a": 1, "c": 2}


def test_a_blank_price_is_never_0():
    text = "Merkmal 1,Preis\n" + "".join(f"v{k},{'1' * (k % 2)}\n" for k in range(10))
    assert set(vs.read_costs(text.encode()).prices.values()) == {1}


def test_a_chinese_list():
    with pytest.warns(UserWarning, match="Simplified Chinese"):
        costs = vs.read_costs(CASES / "prices_gbk.csv")
    assert costs.prices == {"年龄": 1, "血糖": 5, "胆固醇": 7}


def test_near_names_are_offered_only_without_a_rival():
    names = ["Bilirubin", "Serum albumin", "Systolic blood pressure", "Hemoglobin", "Colesterol"]
    columns = ["bili", "albumin", "sbp", "hgb", "cholesterol"]
    assert near_names(names, [*columns, "age", "sex"]) == dict(zip(names, columns, strict=True))
    assert near_names(["Bilirubin direct", "Bilirubin total", "x12", "MRI"], ["bili", "x1"]) == {}
    assert near_names(["Smoking"], ["Q1", "Q2"], {"Q2": "Smoking status"}) == {"Smoking": "Q2"}
