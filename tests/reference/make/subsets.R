# best_subset and blars.

leaps_path <- function(method) {
  held <- summary(leaps::regsubsets(X, table$y, nvmax = p, method = method))$which[, -1]
  held <- rbind(FALSE, held)
  lapply(seq_len(p + 1), function(row) unpenalised(held[row, ])$model)
}
add("best_subset", from("leaps"), list(), list(path = leaps_path("exhaustive")))

for (family in names(responses)) {
  fits <- apply(subsets, 1, unpenalised, family)
  deviance <- vapply(fits, `[[`, 0, "deviance")
  by_cost <- order(round(subsets %*% prices, 9), deviance)
  frontier <- by_cost[deviance[by_cost] == cummin(deviance[by_cost])]
  add("best_subset", "enumeration with glm", list(family = family, costs = as.list(prices)),
      list(path = lapply(fits[frontier], `[[`, "model")), responses[[family]])
}

lasso_on <- function(held, lambda) {
  if (!any(held)) return(numeric(p))
  fit <- glmnet::glmnet(Z, table$y, lambda = lambda, exclude = which(!held), thresh = 1e-24,
                        standardize = FALSE)
  as.numeric(fit$beta)
}
cheapest_lasso <- function(lambda, cost_weight) {
  fits <- apply(subsets, 1, lasso_on, lambda)
  objective <- apply(fits, 2, function(b) {
    mean((table$y - mean(table$y) - Z %*% b)^2) / 2 + lambda * sum(abs(b)) +
      cost_weight * spread(table$y)^2 / 2 * sum(prices[b != 0]) / mean(prices)
  })
  unscaled(fits[, which.min(objective)])
}
lambdas <- c(0.8, 0.2, 0.02)
for (weight in c(0.01, 0.15)) {
  add("blars", paste("enumeration with", from("glmnet")),
      list(lambdas = lambdas, cost_weight = weight, costs = as.list(prices)),
      list(path = lapply(lambdas, cheapest_lasso, weight)))
}
