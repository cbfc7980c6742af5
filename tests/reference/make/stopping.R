# The stepwise and permutation searches.

for (method in c("forward", "backward")) {
  add(method, from("leaps"), list(), list(path = leaps_path(method)))
}

for (family in names(responses)) {
  frame <- data.frame(X, response = table[[responses[family]]])
  full <- glm(response ~ ., family, frame)
  for (name in c("forward", "backward", "stepwise")) for (rule in c("aic", "bic")) {
    start <- if (name == "backward") full else glm(response ~ 1, family, frame)
    end <- MASS::stepAIC(start, list(upper = formula(full), lower = ~1), trace = 0,
                         direction = if (name == "stepwise") "both" else name,
                         k = if (rule == "aic") 2 else log(n))
    held <- colnames(X) %in% names(coef(end))
    add(name, from("MASS"), list(family = family, stop = rule),
        list(chosen = unpenalised(held, family)$model), responses[[family]])
  }
}

# Forward selection. Each step has the column that enters, its drop in the sum of squares, and the
# response and the columns as they are once adjusted for the earlier steps.
forward_steps <- function(columns, y, most = ncol(columns)) {
  columns <- scale(columns, scale = FALSE)
  y <- y - mean(y)
  left <- seq_len(ncol(columns))
  steps <- list()
  for (size in seq_len(most)) {
    adjusted <- columns[, left, drop = FALSE]
    gains <- drop(crossprod(adjusted, y))^2 / colSums(adjusted^2)
    best <- left[which.max(gains)]
    steps[[size]] <- list(column = best, gain = max(gains), y = y, adjusted = adjusted)
    unit <- columns[, best] / sqrt(sum(columns[, best]^2))
    y <- y - unit * sum(unit * y)
    columns <- columns - unit %o% drop(crossprod(unit, columns))
    left <- setdiff(left, best)
  }
  steps
}
entry_order <- function(steps) vapply(steps, `[[`, 0, "column")
p_values <- function(steps) {
  vapply(seq_along(steps), function(size) {
    step <- steps[[size]]
    spare <- length(step$y) - size - 1
    pf(step$gain / (sum(step$y^2) - step$gain) * spare, 1, spare, lower.tail = FALSE)
  }, 0)
}

steps <- forward_steps(X, table$faint)
first_of <- function(size) {
  list(chosen = unpenalised(seq_len(p) %in% entry_order(steps)[seq_len(size)], y = table$faint)$model)
}

# pic: the share of shuffles that have stopped by each step. An alpha a little to either side of a
# share must give the model on that side of the step.
stopped <- rowMeans(replicate(40000, {
  rows <- sample(n)
  cummax(vapply(steps, function(step) {
    max(drop(crossprod(step$adjusted[rows, ], step$y))^2 / colSums(step$adjusted^2)) >= step$gain
  }, TRUE))
}))
for (share in stopped[stopped > 0.03 & stopped < 0.45]) {
  for (alpha in round(share + c(-0.02, 0.02), 3)) {
    add("pic", "40,000 simulated shuffles", list(alpha = alpha, permutations = 10000),
        first_of(sum(stopped <= alpha)), "faint")
  }
}

# fsr: the largest p to enter, short of the estimate's peak, whose estimated rate is within the
# target. Each target must be clear of the rates at which the answer changes.
levels <- seq(0.001, 0.5, by = 0.001)
counts <- rowMeans(replicate(5000, {
  twins <- resid(lm(X[sample(n), ] ~ X))
  mixed <- forward_steps(cbind(X, twins), table$faint)
  inside <- outer(cummax(p_values(mixed)), levels, "<=")
  is_fake <- entry_order(mixed) > p
  c(colSums(inside & !is_fake), colSums(inside & is_fake))
}))
real <- counts[seq_along(levels)]
rates <- (p - real) * counts[-seq_along(levels)] / p / (1 + real)
size_at <- function(target) {
  sum(cummax(p_values(steps)) <= levels[max(which(head(rates, which.max(rates)) <= target))])
}
for (target in c(0.01, 0.025, 0.05, 0.085)) {
  stopifnot(size_at(0.8 * target) == size_at(1.2 * target))
  add("fsr", "5,000 simulated searches", list(rate = target), first_of(size_at(target)), "faint")
}

# pic_tree: the largest candidate is the whole tree. For two classes, least squares is Gini.
for (response in c("y", "ill")) {
  tree <- rpart::rpart(response ~ ., data.frame(X, response = table[[response]]), method = "anova",
                       cp = 0, maxdepth = 2, minbucket = 7, minsplit = 14, xval = 0)
  add("pic_tree", from("rpart"), list(max_depth = 2, min_leaf = 7, permutations = 20),
      list(last_predictions = unname(predict(tree))), response)
}
