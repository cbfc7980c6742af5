import io

import pandas as pd
import pytest

from varsel_core.data.writing import to_csv
from varsel_core.errors import InputError
from varsel_core.graph.adjacency import Graph, named_in_order
from varsel_core.graph.files import edge_list, read_graph, read_graph_with_notes
from varsel_core.graph.generators import chain

PLAIN = Graph([("tc", "ldl"), ("ldl", "hdl")])
WEIGHTED = Graph([("tc", "ldl", 0.5), ("ldl", "hdl")])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,to\ntc,ldl\nldl,hdl", PLAIN),
        ("tc,ldl\nldl,hdl", PLAIN),
        ("tc ldl\nldl hdl\n", PLAIN),
        ("tc,ldl", Graph([("tc", "ldl")])),
        ("a,b\nc,d\nee,f\ng,h", Graph([("a", "b"), ("c", "d"), ("ee", "f"), ("g", "h")])),
        ("from,to\nA,b\na,b\nNA,007", Graph([("A", "b"), ("a", "b"), ("NA", "007")])),
        ("0 1\n1 2\n", Graph([(0, 1), (1, 2)])),
        ("from,to\n1,2\n2,3", Graph([(1, 2), (2, 3)])),
        ("from,to\n0,1\n2,0", Graph([(0, 1), (2, 0)])),
        ('"","from","to"\n"1","tc","ldl"\n"2","ldl","hdl"', PLAIN),
        ("tc,ldl,0.5\nldl,hdl,1", WEIGHTED),
        ("Von;Nach;Gewicht\ntc;ldl;0,5\nldl;hdl;1", WEIGHTED),
        ("weight,Target,Source\n0.5,ldl,tc\n1,hdl,ldl", WEIGHTED),
        (",tc,ldl,hdl\ntc,0,0.5,0\nldl,0.5,0,1\nhdl,0,1,0", WEIGHTED),
        ("name,tc,ldl,hdl\nHDL,0,1,0\ntc,0,1,0\nldl,1,0,1", PLAIN),
        (",tc,ldl,hdl\ntc,,,\nldl,0.5,,\nhdl,0,1,", WEIGHTED),
        ("tc,ldl,hdl\n0,1,0\n1,0,1\n0,1,0", PLAIN),
        ('"tc" "ldl" "hdl"\n"tc" 0 1 0\n"ldl" 1 0 1\n"hdl" 0 1 0', PLAIN),
        (",tc,ldl\ntc,FALSE,TRUE\nldl,TRUE,FALSE", Graph([("tc", "ldl")])),
        ("0,1,0\n1,0,1\n0,1,0", Graph([(1, 2), (2, 3)])),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0", Graph([(0, 1), (1, 2)])),
        ("4\ntc 1\nldl\nalone 0\n\nldl 2\ntc hdl\nhdl 1\nldl\n", PLAIN),
        ("0 3 lipids NAME\r\ntc 1\r\nldl\r\nldl 2\r\ntc hdl\r\nhdl 1\r\nldl", PLAIN),
    ],
)
def test_each_way_of_writing_a_graph(text, expected):
    assert read_graph(text.encode()) == expected
    assert read_graph(text.encode("utf-16")) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("from,to", "no edges"),
        ("tc\nldl\nhdl", "one column"),
        ("from,to\ntc,tc", "self-loop of 'tc'"),
        ("from,to\ntc,ldl\nhdl,tc\ntc,ldl", "repeats 'tc – ldl'"),
        ("from,to\ntc,ldl\nhdl,\nglu,tc", "'hdl' lacks a name"),
        ("from,to,weight\ntc,ldl,1\nldl,hdl,heavy\nglu,tc,2", "'hdl' has the weight 'heavy'"),
        ("from,to,weight\ntc,ldl,2\nldl,hdl,\nglu,tc,2", "'hdl' has the weight ''"),
        ("from,to,distance\ntc,ldl,3", "whether 'distance'"),
        (",a,b,c\na,0,1,0\nb,0,0,1\nc,0,1,0", "'a' to 'b' is 1, but the reverse is 0"),
        (",a,b\na,1,1\nb,1,0", "self-loop of 'a'"),
        (",a,b,c\na,0,1,0\nb,1,0,x\nc,0,1,0", "'b' and 'c' is 'x'"),
        (",a,b,c\na,0,1,0\nb,1,0,1\nd,0,1,0", "'c' and 'd'"),
        ("2\na 1\nb\nb 0\n", "'a' lists 'b'"),
        ("2\na 1\nb\nb 2\na", "cut off at node 'b'"),
        ("3\na 1\nb\nb 1\na", "announces 3 nodes"),
        ("2\na 2\nb b\nb 1\na", "repeats 'a – b'"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        read_graph(text.encode())


def test_the_columns_of_the_data_tell_headings_from_an_edge():
    columns = ["tc", "ldl", "hdl", "var1", "var2"]
    assert read_graph_with_notes(b"von,nach\ntc,ldl\nldl,hdl", "g", columns)[0] == PLAIN
    assert len(read_graph_with_notes(b"var1,var2\ntc,ldl", "g", columns)[0].edges) == 2
    assert len(read_graph(b"var1,var2\nvar2,var3\nvar3,var4").edges) == 3
    assert len(read_graph(b"var1,var2\ntc,ldl", header=0).edges) == 2


def test_what_is_left_out_is_said():
    with pytest.warns(UserWarning, match="'Id' and 'Type'"):
        text = b"Id,Source,Target,Type,Weight\n7,tc,ldl,Undirected,0.5\n8,ldl,hdl,Undirected,1"
        assert read_graph(text) == WEIGHTED


def test_a_download_reads_back_as_it_was():
    odd = ["=1+1", "007", "NA", "a,b", 'say "x"', "<a href=x>y</a>", "größe", "1.10", "from", "to"]
    for graph in (chain(odd), WEIGHTED, chain([f"column {k}" for k in range(9000)])):
        assert read_graph(to_csv(edge_list(graph))).edges == graph.edges


def test_a_workbook():
    book = io.BytesIO()
    edge_list(WEIGHTED).to_excel(book, index=False)
    assert read_graph(book.getvalue()) == WEIGHTED


def test_public_files(shared, dataset):
    folder = shared / "data" / "graphs"
    assert len(read_graph(folder / "columbus.gal").edges) == 118
    borders = read_graph(folder / "us_state_borders.csv")
    assert borders == Graph(pd.read_csv(folder / "us_state_borders.csv").to_numpy())
    states = named_in_order(
        read_graph(folder / "states48.gal"), dataset("us_state_income").columns[1:]
    )
    assert states == Graph([*borders.edges, ("Arizona", "Colorado"), ("New Mexico", "Utah")])


def test_an_ambiguous_weight_warns_and_can_be_settled():
    content = b'from,to,weight\na,b,"1,250"\nb,c,2\n'
    with pytest.warns(UserWarning, match="both ways"):
        assert read_graph(content).edges[0][2] == 1250
    assert read_graph(content, decimal=",", separator=",").edges[0][2] == 1.25
