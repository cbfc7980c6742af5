# The generated data. All values are computed from the files, as they stand after rounding.
local({
  set.seed(1)
  n <- 80
  x <- matrix(rnorm(n * 8), n, dimnames = list(NULL, paste0("x", 1:8)))
  x[, 4:8] <- x[, 4:8] + 0.6 * rnorm(n)
  # x3 mimics x1 + x2, so it enters a path first, and must later leave or change its sign.
  x[, 3] <- 0.7 * (x[, 1] + x[, 2]) + 0.55 * x[, 3]
  signal <- drop(x %*% c(2, 1.8, -0.6, 0.9, -0.5, 0, 0.25, 0))
  faint <- drop(x %*% c(0.7, 0, 0, -0.45, 0.35, 0.25, 0, 0.15))
  table <- data.frame(
    sweep(x, 2, c(1, 2, 0.5, 10, 1, 3, 1, 5), "*") + rep(c(0, 5, 0, 50, -2, 0, 1, 20), each = n),
    y = 10 + signal + rnorm(n),
    faint = faint + rnorm(n),
    ill = rbinom(n, 1, plogis(signal / 2)),
    visits = rpois(n, exp(0.5 + signal / 5)),
    weight = runif(n, 0.5, 2)
  )
  write.csv(round(table, 3), "../data/table.csv", row.names = FALSE, quote = FALSE)

  chains <- do.call(rbind, lapply(1:3, function(chain) {
    data.frame(
      chain = chain,
      mixed = as.numeric(arima.sim(list(ar = 0.5), 600)),
      apart = exp(as.numeric(arima.sim(list(ar = 0.85), 600, sd = 0.25)) + chain / 4)
    )
  }))
  write.csv(round(chains, 4), "../data/chains.csv", row.names = FALSE, quote = FALSE)
})
