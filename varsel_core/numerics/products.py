"""Products with some of the columns of a design, which is stored one column to a row.

A search asks for thousands a second, each with other columns. BLAS would need them copied first.
"""

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import summing

# The rows that are taken at a time, so that they stay in the processor's cache.
_CHUNK = 1024


@summing
def combine(X: Floats, columns: Ints, count: int, times: Floats, out: Floats) -> None:
    """``out = times[:count] @ X[columns[:count]]``."""
    for i in range(len(out)):
        out[i] = 0.0
    last = count - 1
    for k in range(0, count, 4):
        a = X[columns[k]]
        b = X[columns[min(k + 1, last)]]
        c = X[columns[min(k + 2, last)]]
        d = X[columns[min(k + 3, last)]]
        of_a = times[k]
        of_b = times[k + 1] if k + 1 < count else 0.0
        of_c = times[k + 2] if k + 2 < count else 0.0
        of_d = times[k + 3] if k + 3 < count else 0.0
        for i in range(len(out)):
            out[i] += of_a * a[i] + of_b * b[i] + of_c * c[i] + of_d * d[i]


@summing
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@summing
def add_gram(X: Floats, columns: Ints, count: int, weights: Floats, out: Floats) -> None:
    """Add the weighted inner products of ``X[columns[:count]]`` to the lower triangle of ``out``.

    They are taken three by three, which spares most reads of memory.
    """
    last = count - 1
    for start in range(0, len(weights), _CHUNK):
        stop = min(start + _CHUNK, len(weights))
        w = weights[start:stop]
        for j in range(0, count, 3):
            a = X[columns[j], start:stop]
            b = X[columns[min(j + 1, last)], start:stop]
            c = X[columns[min(j + 2, last)], start:stop]
            for k in range(0, j + 1, 3):
                x = X[columns[k], start:stop]
                y = X[columns[min(k + 1, last)], start:stop]
                z = X[columns[min(k + 2, last)], start:stop]
                ax = ay = az = bx = by = bz = cx = cy = cz = 0.0
                for i in range(len(w)):
                    wa = w[i] * a[i]
                    wb = w[i] * b[i]
                    wc = w[i] * c[i]
                    ax += wa * x[i]
                    ay += wa * y[i]
                    az += wa * z[i]
                    bx += wb * x[i]
                    by += wb * y[i]
                    bz += wb * z[i]
                    cx += wc * x[i]
                    cy += wc * y[i]
                    cz += wc * z[i]
                sums = (ax, ay, az, bx, by, bz, cx, cy, cz)
                for cell in range(9):
                    if k + cell % 3 <= j + cell // 3 < count:
                        out[j + cell // 3, k + cell % 3] += sums[cell]
