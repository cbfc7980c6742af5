"""Tabs of the stopping selectors."""

from varsel_ui.panels.panel import Panel

PANELS: tuple[Panel, ...] = ()
