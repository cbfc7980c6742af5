# The code in docs/graphs.md of the first release, word for word.
# ruff: noqa
# fmt: off
import varsel_core as vs

graph = vs.Graph([("tc", "ldl"), ("ldl", "hdl", 2.0)])
assert graph == vs.read_graph(b"from,to,weight\nhdl,ldl,2\ntc,ldl,1\n")
selector = vs.selector("flexible_dantzig", graph=graph)
