# boosted: a plain booster from the definition. Each tree takes Newton steps with a ridge of 1, and
# grows by the split that gains most. All the variables are required, so there is one candidate.

best_split <- function(rows, g, h, fewest) {
  best <- list(gain = 0)
  worth <- function(G, H) G^2 / (H + 1)
  for (j in seq_len(p)) {
    sorted <- rows[order(X[rows, j])]
    G <- cumsum(g[sorted])
    H <- cumsum(h[sorted])
    m <- length(rows)
    gain <- worth(G, H) + worth(G[m] - G, H[m] - H) - worth(G[m], H[m])
    gain[seq_len(m) < fewest | seq_len(m) > m - fewest | c(diff(X[sorted, j]), 0) == 0] <- 0
    if (max(gain) > best$gain) best <- list(gain = max(gain), left = sorted[1:which.max(gain)])
  }
  best
}

boost <- function(y, family, w, trees, rate, leaves, fewest) {
  w <- w / mean(w)
  eta <- rep(family$linkfun(weighted.mean(y, w)), n)
  for (round in seq_len(trees)) {
    mu <- family$linkinv(eta)
    g <- w * (y - mu)
    h <- w * family$variance(mu)
    parts <- list(seq_len(n))
    while (length(parts) < leaves) {
      splits <- lapply(parts, best_split, g, h, fewest)
      at <- which.max(sapply(splits, `[[`, "gain"))
      left <- splits[[at]]$left
      parts <- c(parts[-at], list(left, setdiff(parts[[at]], left)))
    }
    for (rows in parts) eta[rows] <- eta[rows] + rate * sum(g[rows]) / (sum(h[rows]) + 1)
  }
  family$linkinv(eta)
}

# Beyond 255 different values the library splits at quantiles only.
stopifnot(n <= 255)
for (family in names(responses)) for (weighted in c(FALSE, TRUE)) {
  w <- if (weighted) table$weight else rep(1, n)
  predicted <- boost(table[[responses[family]]], get(family)(), w, 25, 0.1, 4, 10)
  settings <- list(family = family, trees = 25, leaves = 4, min_leaf = 10,
                   required = colnames(X))
  add("boosted", "a plain booster", settings, list(last_predictions = predicted),
      responses[[family]], tolerance = 1e-5, weighted = weighted)
}
