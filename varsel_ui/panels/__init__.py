"""The tabs of the Explore page. A method's own plots are one file here and one line below."""

from varsel_ui.panels import (
    bayes,
    common,
    fusion,
    outcomes,
    partial_dependence,
    penalised,
    stopping,
)
from varsel_ui.panels.panel import Panel

PANELS: tuple[Panel, ...] = (
    *partial_dependence.PANELS,
    *outcomes.PANELS,
    *stopping.PANELS,
    *fusion.PANELS,
    *bayes.PANELS,
    *common.PANELS,
    *penalised.PANELS,
)
