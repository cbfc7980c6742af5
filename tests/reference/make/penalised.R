# The lasso and its relatives.

glmnet_path <- function(lambdas, family = "gaussian", factors = rep(1, p), ...) {
  # glmnet rescales its penalty factors to a mean of 1, and varsel does not.
  fit <- glmnet::glmnet(X, table[[responses[family]]], family, lambda = lambdas * mean(factors),
                        penalty.factor = factors, thresh = 1e-24, maxit = 1e7, ...)
  unname(t(as.matrix(coef(fit))))
}

grids <- list(gaussian = c(1, 0.3, 0.01), binomial = c(0.15, 0.05, 0.005), poisson = c(0.5, 0.1, 0.01))
for (family in names(responses)) {
  lambdas <- grids[[family]]
  settings <- list(family = family, lambdas = lambdas)
  response <- responses[[family]]
  add("lasso", from("glmnet"), settings, list(path = glmnet_path(lambdas, family)), response)
  add("ridge", from("glmnet"), settings, list(path = glmnet_path(lambdas, family, alpha = 0)), response)
  add("elastic_net", from("glmnet"), c(settings, ridge_share = 0.3),
      list(path = glmnet_path(lambdas, family, alpha = 0.7, weights = table$weight)), response,
      weighted = TRUE)

  first <- unpenalised(rep(TRUE, p), family)$model[-1] * scales
  weights <- (if (family == "gaussian") spread(table$y) else 1) / abs(first)
  settings$lambdas <- lambdas / 4
  add("adaptive_lasso", from("glmnet"), settings,
      list(path = glmnet_path(lambdas / 4, family, weights)), response)
}

# Breiman's garrote: nonnegative factors on the least squares coefficients.
first <- unpenalised(rep(TRUE, p))$model[-1] * scales
garrote <- function(lambda) {
  parts <- sweep(Z, 2, first, "*")
  linear <- crossprod(parts, table$y) / n - lambda * spread(table$y)
  unscaled(first * quadprog::solve.QP(crossprod(parts) / n, linear, diag(p))$solution)
}
lambdas <- c(0.3, 0.05, 0.002)
add("garrote", from("quadprog"), list(lambdas = lambdas), list(path = lapply(lambdas, garrote)))

# Proximal gradient descent. `shrink(b, step)` is the proximal map of the penalty, and `bend(b)`
# the gradient of any smooth part of it.
proximal <- function(design, shrink, family = "gaussian", bend = function(b) 0) {
  y <- table[[responses[family]]]
  mean_of <- get(family)()$linkinv
  step <- 0.03
  intercept <- 0
  b <- numeric(ncol(design))
  repeat {
    residual <- drop(y - mean_of(intercept + design %*% b))
    moved <- shrink(b + step * (drop(crossprod(design, residual)) / n - bend(b)), step)
    change <- max(abs(moved - b), abs(step * mean(residual)))
    intercept <- intercept + step * mean(residual)
    b <- moved
    if (change < 1e-14) return(list(intercept = intercept, b = b))
  }
}

# With these values of gamma the objectives are convex, so each has one minimum.
gamma <- ceiling(1 / min(eigen(crossprod(Z) / n)$values)) + 2
slopes <- list(
  mcp = function(size, lambda) pmax(lambda - size / gamma, 0),
  scad = function(size, lambda) pmin(lambda, pmax(gamma * lambda - size, 0) / (gamma - 1))
)
lambdas <- c(0.8, 0.2, 0.05)
for (name in names(slopes)) {
  path <- lapply(lambdas, function(lambda) {
    soft <- function(b, step) sign(b) * pmax(abs(b) - step * lambda, 0)
    bend <- function(b) sign(b) * (slopes[[name]](abs(b), lambda) - lambda)
    unscaled(proximal(Z, soft, bend = bend)$b)
  })
  add(name, "proximal gradient descent", list(lambdas = lambdas, gamma = gamma), list(path = path))
}

groups <- c(1, 1, 2, 3, 3, 4, 4, 4)
whitening <- matrix(0, p, p)
for (members in split(seq_len(p), groups)) {
  whitening[members, members] <- solve(chol(crossprod(Z[, members, drop = FALSE]) / n))
}
for (family in names(responses)) {
  path <- lapply(grids[[family]], function(lambda) {
    shrink <- function(b, step) {
      norm <- sqrt(ave(b^2, groups, FUN = sum))
      b * pmax(1 - step * lambda * sqrt(tabulate(groups))[groups] / norm, 0)
    }
    fit <- proximal(Z %*% whitening, shrink, family)
    unscaled(drop(whitening %*% fit$b), fit$intercept)
  })
  add("group_lasso", "proximal gradient descent",
      list(family = family, lambdas = grids[[family]], groups = groups), list(path = path),
      responses[[family]])
}
