# The Bayesian selectors, on the response whose effects are in doubt.

faint <- table$faint - mean(table$faint)
size_prior <- function(held) lbeta(1 + sum(held), 1 + p - sum(held))
normalised <- function(logs) exp(logs - max(logs)) / sum(exp(logs - max(logs)))

averaged <- BMS::bms(cbind(faint, X), g = "UIP", mprior = "random", mprior.size = p / 2,
                     mcmc = "enumerate", nmodel = 2^p, user.int = FALSE)
inclusion <- list(inclusion = unname(coef(averaged, exact = TRUE, order.by.pip = FALSE)[, "PIP"]))
add("g_prior", from("BMS"), list(sampler = "exact", model_prior = c(1, 1)), inclusion, "faint")
add("g_prior", from("BMS"), list(sampler = "ada_pmtm", model_prior = c(1, 1), iterations = 50000),
    inclusion, "faint", tolerance = 0.02)

# The log determinant of a covariance matrix, and the quadratic form of its inverse.
normal_parts <- function(covariance, y) {
  root <- chol(covariance)
  list(volume = 2 * sum(log(diag(root))), misfit = sum(backsolve(root, y, transpose = TRUE)^2))
}

noise <- 1.1
logs <- apply(subsets, 1, function(held) {
  parts <- normal_parts(n * diag(n) + Z %*% (ifelse(held, n, 0.05) * t(Z)), faint * sqrt(n / noise))
  size_prior(held) - (parts$volume + parts$misfit) / 2
})
add("spike_slab", "enumeration", list(noise_variance = noise, iterations = 10000),
    list(inclusion = unname(drop(normalised(logs) %*% subsets))), "faint", tolerance = 0.02)

for (slab in c(1, 1000)) {
  logs <- apply(subsets, 1, function(held) {
    parts <- normal_parts(diag(n) + Z %*% (slab * held * t(Z)), faint / spread(faint))
    size_prior(held) - parts$volume / 2 - n / 2 * log1p(parts$misfit)
  })
  held <- subsets[which.max(logs), ]
  b <- numeric(p)
  b[held] <- solve(crossprod(Z[, held]) + diag(sum(held)) / slab, crossprod(Z[, held], faint))
  add("emvs", "enumeration", list(slab_variance = slab),
      list(chosen = unscaled(b, mean(table$faint))), "faint")
}

# Park and Casella's (2008) Gibbs sampler, one block at a time as in their paper.
inverse_gaussian <- function(mean, shape) {
  square <- rnorm(length(mean))^2
  root <- mean + mean / (2 * shape) * (mean * square - sqrt(4 * mean * shape * square + (mean * square)^2))
  ifelse(runif(length(mean)) < mean / (mean + root), root, mean^2 / root)
}
precisions <- rep(1, p)
variance <- 1
penalty <- 1
large <- matrix(FALSE, 101000, p)
for (draw in seq_len(nrow(large))) {
  root <- chol(crossprod(Z) + diag(precisions))
  centre <- backsolve(root, crossprod(Z, faint), transpose = TRUE)
  b <- drop(backsolve(root, centre + sqrt(variance) * rnorm(p)))
  variance <- (sum((faint - Z %*% b)^2) + sum(precisions * b^2)) / rchisq(1, n - 1 + p)
  precisions <- inverse_gaussian(sqrt(penalty * variance / b^2), penalty)
  penalty <- rgamma(1, p + 1, sum(1 / precisions) / 2 + 1 / n)
  large[draw, ] <- abs(b) > 2 * sqrt(variance / n)
}
add("bayesian_lasso", "100,000 Gibbs draws", list(iterations = 10000),
    list(inclusion = colMeans(large[-(1:1000), ])), "faint", tolerance = 0.02)
