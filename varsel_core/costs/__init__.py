"""What it costs to measure variables: the rules, their arrays and their files."""

from varsel_core.costs.prices import Costs

__all__ = ["Costs"]
