"""The compiled walk of rows down trees."""

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import kernel


@kernel
def add_leaves(
    columns: Floats,
    roots: Ints,
    outputs: Ints,
    feature: Ints,
    value: Floats,
    right: Ints,
    scores: Floats,
) -> None:
    """Add to ``scores`` the leaf that each row reaches in each tree. Nothing here checks bounds."""
    for tree in range(len(roots)):
        for row in range(columns.shape[0]):
            node = roots[tree]
            while feature[node] >= 0:
                node = node + 1 if columns[row, feature[node]] <= value[node] else right[node]
            scores[row, outputs[tree]] += value[node]
