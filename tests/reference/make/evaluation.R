# Cross-validated errors, and forward selection under each scheme of resampling.

leave_one_out <- lapply(setNames(nm = names(responses)), function(family) {
  frame <- data.frame(X[, 1:3], response = table[[responses[family]]])
  loss <- function(y, mean) {
    if (family == "poisson") mean(poisson()$dev.resids(y, mean, 1)) else mean((y - mean)^2)
  }
  fit <- do.call(glm, list(response ~ ., family, frame, control = list(epsilon = 1e-13)))
  list(source = from("boot"), response = responses[[family]],
       error = boot::cv.glm(frame, fit, loss)$delta[1])
})
write_values("cross_validation", leave_one_out)

resample <- function(scheme) {
  rows <- if (scheme == "halves") sample(n, n / 2) else sample(n, replace = TRUE)
  offered <- if (scheme == "subsets") sample(p, p / 2) else seq_len(p)
  steps <- forward_steps(X[rows, offered], table$faint[rows])
  order <- offered[entry_order(steps)]
  drops <- vapply(steps, function(step) -n * log1p(-step$gain / sum(step$y^2)), 0)
  size <- if (scheme == "halves") 3 else sum(cumprod(drops > log(n)))
  chosen <- order[seq_len(size)]
  signs <- ifelse(seq_len(p) %in% offered, 0, NA)
  signs[chosen] <- sign(lm.fit(cbind(1, X[rows, chosen]), table$faint[rows])$coefficients[-1])
  list(signs = signs, places = match(seq_len(p), order, nomatch = p + 1))
}
schemes <- lapply(setNames(nm = c("bootstrap", "halves", "subsets")), function(scheme) {
  draws <- replicate(20000, resample(scheme), simplify = FALSE)
  signs <- sapply(draws, `[[`, "signs")
  places <- sapply(draws, `[[`, "places")
  list(
    source = "20,000 simulated resamples",
    frequency = pmax(rowMeans(signs > 0, na.rm = TRUE), rowMeans(signs < 0, na.rm = TRUE)),
    icicle = lapply(1:3, function(size) rowMeans(places <= size))
  )
})
write_values("stability", schemes)
