"""Selectors that add or remove one variable at a time, and rules for when to stop."""
