"""Searches for the best set of variables at every price."""
