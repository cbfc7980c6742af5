"""Judging selectors: error against cost, and break-even prices."""
