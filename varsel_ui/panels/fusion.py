"""Tabs of the fusion selectors."""

from varsel_ui.panels.panel import Panel

PANELS: tuple[Panel, ...] = ()
