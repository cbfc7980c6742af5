# The Dantzig selectors and the fused lasso.

gram <- crossprod(Z) / n
covariances <- drop(crossprod(Z, table$y)) / n
edges <- list(list("x1", "x2", 1), list("x4", "x5", 0.5), list("x5", "x6", 2), list("x6", "x8", 1))
differences <- t(vapply(edges, function(edge) {
  (colnames(X) == edge[[1]]) - (colnames(X) == edge[[2]])
}, numeric(p)))
with_edges <- rbind(diag(p), differences * vapply(edges, `[[`, 0, 3))

# The unknowns are the positive and negative parts of b, and a bound on each row of M b.
dantzig <- function(lambda, M) {
  rows <- nrow(M)
  fit <- cbind(gram, -gram, matrix(0, p, rows))
  found <- lpSolve::lp(
    "min", c(numeric(2 * p), rep(1, rows)),
    rbind(cbind(M, -M, -diag(rows)), cbind(-M, M, -diag(rows)), fit, -fit),
    "<=", c(numeric(2 * rows), lambda + covariances, lambda - covariances)
  )
  stopifnot(found$status == 0)
  unscaled(found$solution[seq_len(p)] - found$solution[p + seq_len(p)])
}
lambdas <- c(1, 0.3, 0.05)
add("dantzig", from("lpSolve"), list(lambdas = lambdas), list(path = lapply(lambdas, dantzig, diag(p))))
add("flexible_dantzig", from("lpSolve"), list(lambdas = lambdas, graph = edges, adaptive = FALSE),
    list(path = lapply(lambdas, dantzig, with_edges)))

# The absolute values in the penalty add up to the largest of their sums over all choices of sign,
# so one bound on that sum and a constraint for each choice make a quadratic programme.
fused <- function(lambda) {
  signs <- as.matrix(expand.grid(rep(list(c(-1, 1)), nrow(with_edges))))
  quadratic <- as.matrix(Matrix::bdiag(gram, 1e-9))
  found <- quadprog::solve.QP(quadratic, c(covariances, -lambda), t(cbind(-signs %*% with_edges, 1)))
  unscaled(found$solution[seq_len(p)])
}
add("fused_lasso", from("quadprog"), list(lambdas = lambdas, graph = edges),
    list(path = lapply(lambdas, fused)))
