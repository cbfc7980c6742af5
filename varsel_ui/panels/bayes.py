"""Tabs of the bayes selectors."""

from varsel_ui.panels.panel import Panel

PANELS: tuple[Panel, ...] = ()
