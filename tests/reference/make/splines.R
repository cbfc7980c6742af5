# Each family fitted with ns() at the knots that varsel uses, and predicted at and beyond the rows.
# It needs r-cran-survival, r-cran-nnet and r-cran-mass besides.

library(splines)
library(survival)

knots <- unname(quantile(table$x1, c(0.05, 0.275, 0.5, 0.725, 0.95), type = 1))
terms <- ~ ns(x1, knots = knots[2:4], Boundary.knots = knots[c(1, 5)]) + x2
new <- data.frame(x1 = c(-4, -1.2, -0.3, 0.1, 0.8, 1.5, 5), x2 = table$x2[1:7])
frame <- transform(table, grade = factor(pmin(visits, 2), ordered = TRUE), time = exp(faint / 3))
of <- function(response) update(terms, paste(response, "~ ."))

by_glm <- lapply(setNames(nm = names(responses)), function(family) {
  fit <- glm(of(responses[[family]]), get(family)(), frame, control = list(epsilon = 1e-13))
  unname(predict(fit, new, type = "response"))
})
classes <- nnet::multinom(of("grade"), frame, reltol = 1e-15, maxit = 5000, trace = FALSE)
grades <- MASS::polr(of("grade"), frame, control = list(reltol = 1e-15, maxit = 5000))
hazards <- coxph(of("Surv(time, visits > 0)"), frame)
write_values("splines", c(
  list(knots = knots, new = as.list(new)),
  by_glm,
  list(
    multinomial = unname(predict(classes, new, type = "probs")),
    ordinal = unname(predict(grades, new, type = "probs")),
    cox = 1 - c(summary(survfit(hazards, new), times = 1)$surv)
  )
))
