import varsel_core as vs
from varsel_core.costs.pricing import Pricing
from varsel_core.plots.inputs import price_bars


def test_price_bars_say_when_escalation_makes_a_lone_variable_dearer():
    def reading(threshold):
        costs = vs.Costs({"a": 1, "b": 6}, {"lab": (3, ["b"])}, escalation=threshold)
        return price_bars(Pricing.of(costs, ["a", "b"]), "$").reading

    assert "past $8 are drawn before escalation" in reading(8)
    assert reading(9) == reading(None)
