"""Compiled fits of the smooth losses, and true bounds on fits that have not been made.

Each of these losses is a sum of terms ``log(sum(exp(eta)))``, or of their limit, ``exp(eta)``. A
term gives its outcomes probabilities p. A change u in the linear predictors moves them, to first
order, to ``p (1 + v)``, where ``v = u - mean(u)``. If u is a Newton step for some of the
coefficients and no v is below -1, the moved probabilities are feasible for the dual of fitting
those coefficients. Their entropy is then a lower bound on that fit's loss. It is the quadratic
estimate, less what the divergence ``sum(p ((1 + v) log(1 + v) - v))`` has beyond its own
quadratic. That is at most ``sum(p (v^4 / 3 - v^3 / 6))``, which is called the *remainder*.

Each loss has a module with three kernels. ``value`` gives half the deviance at ``rows.eta``, and
leaves the probabilities in ``state`` and the first derivatives in ``rows.slope``. ``hessian`` adds
the second derivatives in some columns' coefficients to a matrix. ``remainder`` takes ``rows.eta``
as u, and is infinite if a v is below -1.
"""
