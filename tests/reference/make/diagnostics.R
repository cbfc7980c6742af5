# Convergence diagnostics.

chains <- read.csv("../data/chains.csv")

# Boone, Merrick and Krachey (2014): kernel densities on a grid of one point for each draw.
hellinger <- function(first, second) {
  grid <- seq(min(first, second), max(first, second), length.out = length(first))
  root <- function(draws) sqrt(rowMeans(dnorm(outer(grid, draws, "-"), sd = bw.nrd0(draws))))
  sqrt(sum((root(first) - root(second))^2) * (grid[2] - grid[1]) / 2)
}

# Lerch (2016): the tolerance at which Wellek's test passes for every chain.
smallest_epsilon <- function(draws, prob) {
  below <- draws < quantile(draws, prob)
  max(apply(below, 2, function(chain) {
    rates <- prop.table(base::table(head(chain, -1), tail(chain, -1)), 1)
    a <- rates[1, 2]
    b <- rates[2, 1]
    variance <- a * b * (2 - a - b) / (length(chain) * (a + b)^3)
    statistic <- (mean(chain) - mean(below))^2 / variance
    p_value <- function(epsilon) pchisq(statistic, 1, epsilon^2 / variance)
    if (p_value(0) < 0.05) return(0)
    uniroot(function(epsilon) p_value(epsilon) - 0.05, c(0, 1), tol = 1e-12)$root
  }))
}

write_values("diagnostics", lapply(setNames(nm = c("mixed", "apart")), function(name) {
  draws <- matrix(chains[[name]], ncol = max(chains$chain))
  each <- lapply(seq_len(ncol(draws)), function(chain) coda::mcmc(draws[, chain]))
  half <- seq_len(nrow(draws) / 2)
  list(
    source = paste(from("coda"), from("posterior"), "and the papers' formulas", sep = ", "),
    classic = list(
      "PSRF" = coda::gelman.diag(coda::mcmc.list(each), autoburnin = FALSE)$psrf[1],
      "R-hat" = posterior::rhat(draws),
      "Bulk effective size" = posterior::ess_bulk(draws),
      "Tail effective size" = posterior::ess_tail(draws),
      "Geweke" = max(abs(sapply(each, function(chain) coda::geweke.diag(chain)$z))),
      "Raftery-Lewis" = max(sapply(each, function(chain) {
        coda::raftery.diag(chain, q = 0.1, r = 0.03)$resmatrix[, "N"]
      })),
      "Hellinger between chains" = max(combn(ncol(draws), 2, function(pair) {
        hellinger(draws[, pair[1]], draws[, pair[2]])
      })),
      "Hellinger between halves" = max(apply(draws, 2, function(chain) {
        hellinger(chain[half], chain[-half])
      }))
    ),
    qed = list(
      threshold = unname(quantile(draws, 0.25)),
      chain_probability = colMeans(draws < quantile(draws, 0.25)),
      smallest_epsilon = smallest_epsilon(draws, 0.25)
    )
  )
}))
