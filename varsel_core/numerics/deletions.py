"""A quadratic loss from which variables are deleted one after another, and put back.

An *anchor* is a model whose Hessian has been inverted. Setting one of its coefficients to zero
takes a rank-one matrix off that inverse. Only the column behind each such matrix is kept, so a
deletion costs a few passes over the coefficients, and going back up costs nothing.

Losses are deviances, and the gradient and Hessian are those of half the deviance.
"""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.numerics.compiling import hot, inlined, part

# The rise of a variable that another may stand in for.
UNKNOWN = -1.0
# Past this many coefficients, the largest single rise stands for that of a variable.
_LARGEST_BLOCK = 12
# The unit of work, about a microsecond, in multiplications.
PRODUCTS = 3000.0


class Stack(NamedTuple):
    """The models on the way from the root to a node, by their depth."""

    starts: Ints  # variable v owns the coefficients owned[starts[v] : starts[v + 1]]
    owned: Ints
    # By depth:
    present: Bools
    coef: Floats
    variance: Floats  # the diagonal of the inverse
    estimate: Floats  # the least loss
    anchor: Ints
    top: Ints  # how many of the columns are in use
    # By anchor:
    inverse: Floats
    tangled: Bools  # whether a coefficient's term is part of an exact linear relation
    active: Ints  # the coefficients that are fitted: those present, less any that add nothing
    size: Ints
    base: Ints  # the first of the columns that are taken off this inverse
    columns: Floats
    matrix: Floats  # room for the Hessian of the active coefficients, with the gradient below it
    block: Ints
    work: Floats  # one number

    @classmethod
    def of(cls, owners: Bools, depths: int) -> "Stack":
        """``owners`` is variables x coefficients. The root has every coefficient."""
        width = owners.shape[1]
        padded = -(-width // 4) * 4  # whole vector instructions
        return cls(
            starts=np.append(0, np.cumsum(owners.sum(axis=1))),
            owned=np.ascontiguousarray(np.nonzero(owners)[1]),
            present=np.ones((depths, width), dtype=bool),
            coef=np.zeros((depths, padded)),
            variance=np.zeros((depths, padded)),
            estimate=np.zeros(depths),
            anchor=np.zeros(depths, dtype=np.int64),
            top=np.zeros(depths, dtype=np.int64),
            inverse=np.zeros((depths, width, padded)),
            tangled=np.zeros((depths, width), dtype=bool),
            active=np.zeros((depths, width), dtype=np.int64),
            size=np.zeros(depths, dtype=np.int64),
            base=np.zeros(depths, dtype=np.int64),
            columns=np.zeros((width + 1, padded)),
            matrix=np.zeros((width + 1, width + 1)),
            block=np.zeros(width, dtype=np.int64),
            work=np.zeros(1),
        )


@hot
def delete(stack: Stack, depth: int, order: Ints, first: int, last: int, follow: bool) -> bool:
    """Make a node from its parent, without the variables ``order[first:last]``.

    Returns whether its numbers followed, if they were asked to. If not, it needs its own anchor.
    """
    anchor = stack.anchor[depth - 1]
    stack.anchor[depth] = anchor
    stack.top[depth] = stack.top[depth - 1]
    stack.estimate[depth] = stack.estimate[depth - 1]
    for j in range(stack.present.shape[1]):
        stack.present[depth, j] = stack.present[depth - 1, j]
    source = depth - 1
    for place in range(first, last):
        variable = order[place]
        for k in range(stack.starts[variable], stack.starts[variable + 1]):
            j = stack.owned[k]
            if stack.present[depth, j]:
                stack.present[depth, j] = False
                # Rounding may have eaten the variance.
                follow &= stack.variance[source, j] > 0 and not stack.tangled[anchor, j]
                if follow:
                    _zero(stack, source, depth, j)
                    source = depth
    if source != depth:
        for j in range(stack.coef.shape[1]):
            stack.coef[depth, j] = stack.coef[source, j]
            stack.variance[depth, j] = stack.variance[source, j]
    return follow


@inlined
def _zero(stack: Stack, source: int, depth: int, j: int) -> None:
    """Hold one coefficient at zero, starting from the numbers at the depth ``source``."""
    anchor = stack.anchor[depth]
    columns = stack.columns
    top = stack.top[depth]
    row = stack.base[anchor]
    width = columns.shape[1]
    column = columns[top]
    whole = stack.inverse[anchor, j]
    scale = 1 / np.sqrt(stack.variance[source, j])
    stack.work[0] += (top - row + 4) * width / PRODUCTS
    for k in range(width):
        column[k] = whole[k] * scale
    while row + 4 <= top:
        a = columns[row]
        b = columns[row + 1]
        c = columns[row + 2]
        d = columns[row + 3]
        times = (a[j] * scale, b[j] * scale, c[j] * scale, d[j] * scale)
        for k in range(width):
            column[k] -= times[0] * a[k] + times[1] * b[k] + (times[2] * c[k] + times[3] * d[k])
        row += 4
    while row < top:
        a = columns[row]
        share = a[j] * scale
        for k in range(width):
            column[k] -= share * a[k]
        row += 1
    score = stack.coef[source, j] * scale
    for k in range(width):
        stack.coef[depth, k] = stack.coef[source, k] - score * column[k]
    for k in range(width):
        stack.variance[depth, k] = stack.variance[source, k] - column[k] * column[k]
    stack.coef[depth, j] = 0.0
    stack.estimate[depth] += score * score
    stack.top[depth] = top + 1


@hot
def rises(stack: Stack, depth: int, order: Ints, first: int, last: int, rise: Floats) -> None:
    """Set ``rise[first:last]`` to what the loss gains, at least, without each such variable.

    That is the most that it gains without any one of the variable's coefficients.
    """
    anchor = stack.anchor[depth]
    stack.work[0] += (last - first + 8) * 20 / PRODUCTS
    for place in range(first, last):
        variable = order[place]
        largest = 0.0
        for k in range(stack.starts[variable], stack.starts[variable + 1]):
            j = np.uint64(stack.owned[np.uint64(k)])  # which spares the check for a negative index
            if stack.present[depth, j] and stack.tangled[anchor, j]:
                largest = UNKNOWN
                break
            if stack.present[depth, j] and stack.variance[depth, j] > 0:
                largest = max(largest, stack.coef[depth, j] ** 2 / stack.variance[depth, j])
        rise[place] = largest


@part
def joint_rises(stack: Stack, depth: int, order: Ints, first: int, last: int, rise: Floats) -> None:
    """The same, but without all of each variable's coefficients together."""
    rises(stack, depth, order, first, last, rise)
    for place in range(first, last):
        count = 0
        for k in range(stack.starts[order[place]], stack.starts[order[place] + 1]):
            j = stack.owned[k]
            stack.block[count] = j
            count += stack.present[depth, j]
        if 1 < count <= _LARGEST_BLOCK and rise[place] > 0:
            rise[place] = max(rise[place], _joint_rise(stack, depth, count))


@inlined
def _joint_rise(stack: Stack, depth: int, count: int) -> float:
    """The Wald statistic of the first ``count`` coefficients of ``stack.block``."""
    anchor = stack.anchor[depth]
    root = stack.matrix
    stack.work[0] += count**2 * (stack.top[depth] - stack.base[anchor] + count) * 2 / PRODUCTS
    total = 0.0
    for a in range(count):
        j = stack.block[a]
        score = stack.coef[depth, j]
        for b in range(a + 1):
            k = stack.block[b]
            value = stack.inverse[anchor, j, k]
            for row in range(stack.base[anchor], stack.top[depth]):
                value -= stack.columns[row, j] * stack.columns[row, k]
            for c in range(b):
                value -= root[a, c] * root[b, c]
            if b < a:
                root[a, b] = value / root[b, b]
                score -= root[a, b] * root[count, b]
            elif value > 1e-6 * stack.variance[depth, j]:
                root[a, a] = np.sqrt(value)
            else:  # the rest would be mostly rounding error
                return total
        root[count, a] = score / root[a, a]
        total += root[count, a] ** 2
    return total


@part
def new_anchor(stack: Stack, depth: int, gram: Floats, collinear: bool) -> int:
    """Give a node an anchor of its own, and list its active coefficients.

    ``gram`` has a unit diagonal. If its terms may be ``collinear``, it says which add nothing.
    """
    anchor = stack.anchor[depth - 1] + 1 if depth else 0
    stack.anchor[depth] = anchor
    stack.base[anchor] = stack.top[depth]
    active = stack.active[anchor]
    size = 0
    for j in range(len(active)):
        stack.tangled[anchor, j] = False
        active[size] = j
        size += stack.present[depth, j]
    stack.size[anchor] = size
    if not collinear:
        return anchor
    matrix = stack.matrix
    for a in range(size):
        for b in range(size):
            matrix[a, b] = gram[active[a], active[b]]
    for a in range(size):
        stack.block[a] = matrix[a, a] > SINGULAR
        if stack.block[a]:
            _sweep(matrix, size, a)
    for a in range(size):
        for b in range(size if stack.block[a] == 0 else 0):
            if a == b or matrix[a, b] ** 2 > SINGULAR**2:
                stack.tangled[anchor, active[b]] = True
    kept = 0
    for a in range(size):
        active[kept] = active[a]
        kept += stack.block[a]
    stack.size[anchor] = kept
    stack.work[0] += size**2 * (size + 40) / PRODUCTS
    return anchor


@part
def invert(stack: Stack, depth: int, point: Floats, loss: float) -> None:
    """Minimise the quadratic that has this loss at ``point``, and what ``stack.matrix`` holds.

    Only the matrix's lower triangle need be filled in.
    """
    anchor = stack.anchor[depth]
    active = stack.active[anchor]
    size = stack.size[anchor]
    matrix = stack.matrix
    matrix[size, size] = loss
    for a in range(size + 1):
        for b in range(a):
            matrix[b, a] = matrix[a, b]
    for a in range(size):
        stack.variance[depth, a] = matrix[a, a]
    for a in range(size):
        matrix[a, a] = max(matrix[a, a], 1e-15 * stack.variance[depth, a])  # despite rounding
        _sweep(matrix, size + 1, a)
    for j in range(stack.coef.shape[1]):
        stack.coef[depth, j] = 0.0
        stack.variance[depth, j] = 0.0
    for a in range(size):
        j = active[a]
        stack.coef[depth, j] = point[j] - matrix[size, a]
        stack.variance[depth, j] = -matrix[a, a]
        row = stack.inverse[anchor, j]
        for k in range(len(row)):
            row[k] = 0.0
        for b in range(size):
            row[active[b]] = -matrix[a, b]
    stack.estimate[depth] = matrix[size, size]
    stack.work[0] += (size**2 * (size + 40) + size * len(point)) / PRODUCTS


@part
def _sweep(matrix: Floats, size: int, k: int) -> None:
    """The symmetric sweep, after which the swept block holds minus its inverse."""
    pivots = matrix[k]
    scale = 1 / pivots[k]
    for i in range(size):
        if i != k:
            row = matrix[i]
            ratio = row[k] * scale
            for j in range(size):
                row[j] -= ratio * pivots[j]
            row[k] = ratio
    for j in range(size):
        pivots[j] *= scale
    pivots[k] = -scale
