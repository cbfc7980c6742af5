# The paths of Efron, Hastie, Johnstone and Tibshirani (2004), and Lerch's (2016) clars.

centred <- table$y - mean(table$y)

# The knots of an equiangular path. With `drops`, a term leaves when its coefficient reaches zero.
# With `costs`, the term that enters has the highest correlation at its entry for the model's cost.
equiangular <- function(drops, costs = NULL) {
  b <- numeric(p)
  active <- which.max(abs(crossprod(Z, centred)) / if (is.null(costs)) 1 else costs)
  knots <- list(unscaled(b))
  repeat {
    correlation <- drop(crossprod(Z, centred - Z %*% b))
    level <- abs(correlation[active[1]])
    direction <- numeric(p)
    direction[active] <- solve(crossprod(Z[, active]), sign(correlation[active]))
    slope <- drop(crossprod(Z, Z %*% direction))
    ahead <- function(steps) ifelse(is.finite(steps) & steps > 1e-8 & steps < level, steps, Inf)
    meets <- pmin(ahead((level - correlation) / (1 - slope)), ahead((level + correlation) / (1 + slope)))
    meets[active] <- Inf
    open <- which(is.finite(meets))
    merit <- vapply(open, function(j) {
      if (is.null(costs)) return(-meets[j])
      residual <- centred - Z %*% (b + meets[j] * direction)
      (level - meets[j]) / sqrt(sum(residual^2)) / sum(costs[c(active, j)])
    }, 0)
    entering <- open[which.max(merit)]
    zeros <- if (drops) ahead(-b / direction) else Inf
    step <- min(meets[entering], zeros, level)
    b <- b + step * direction
    if (step == min(zeros)) {
      b[which.min(zeros)] <- 0
      active <- setdiff(active, which.min(zeros))
    } else {
      active <- c(active, entering)
    }
    knots <- c(knots, list(unscaled(b)))
    if (step == level) return(knots)
  }
}

lar <- equiangular(drops = FALSE)
lasso <- equiangular(drops = TRUE)
stopifnot(length(lasso) > length(lar))
for (knot in lasso[2:(length(lasso) - 1)]) {
  lambda <- max(abs(crossprod(Z, table$y - cbind(1, X) %*% knot))) / n
  stopifnot(max(abs(glmnet_path(lambda) - knot)) < 1e-7)
}
checked <- paste("the equiangular path, checked against", from("glmnet"))
add("lar", "the equiangular path", list(), list(path = lar))
add("lasso", checked, list(), list(path = lasso))
add("clars", checked, list(), list(path = lasso))
branch <- equiangular(drops = TRUE, prices)
stopifnot(!isTRUE(all.equal(branch, lasso)))
add("clars", "the first branch by Lerch's equations", list(costs = as.list(prices)),
    list(first_rows = branch))

tiny_steps <- function(lambdas, step = 1e-5) {
  gram <- crossprod(Z) / n
  correlation <- drop(crossprod(Z, centred)) / n
  b <- numeric(p)
  lapply(lambdas, function(lambda) {
    while (max(abs(correlation)) > lambda) {
      j <- which.max(abs(correlation))
      move <- step * sign(correlation[j])
      b[j] <<- b[j] + move
      correlation <<- correlation - move * gram[, j]
    }
    unscaled(b)
  })
}
lambdas <- c(1, 0.3, 0.1, 0.02)
stagewise <- tiny_steps(lambdas)
stopifnot(max(abs(do.call(rbind, stagewise) - glmnet_path(lambdas))) > 0.05)
add("stagewise", "steps of 0.00001", list(lambdas = lambdas), list(path = stagewise), tolerance = 1e-3)
