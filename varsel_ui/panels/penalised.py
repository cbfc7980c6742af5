"""Tabs of the penalised selectors."""

from varsel_ui.panels.panel import Panel

PANELS: tuple[Panel, ...] = ()
