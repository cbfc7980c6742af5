"""Which variables are neighbours: the value, its files, generators and layout."""

from varsel_core.graph.adjacency import Graph

__all__ = ["Graph"]
