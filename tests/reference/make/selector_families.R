# The penalised and stepwise selectors on survival, classes, grades and counts with an exposure.
# No two times are equal, because glmnet has Breslow's rule for ties and varsel has Efron's.

local({
  n <- 160
  X <- round(matrix(rnorm(n * 6), n) %*% chol(0.5^abs(outer(1:6, 1:6, "-"))) %*% diag(6:1 / 2), 3)
  colnames(X) <- paste0("x", 1:6)
  Z <- scale(X)
  eta <- drop(Z %*% c(0.8, -0.6, 0, 0.3, 0, 0.15))
  ending <- rexp(n, exp(eta))
  censoring <- rexp(n, 0.4)
  logits <- cbind(0, eta, Z[, 5] - Z[, 1], 0.7 * Z[, 2])
  rows <- data.frame(
    X,
    site = sample(c("a", "b", "c"), n, TRUE),
    time = rank(pmin(ending, censoring)),
    status = as.numeric(ending < censoring),
    class = max.col(logits - log(-log(runif(4 * n)))),
    grade = findInterval(1.5 * eta + rlogis(n), c(-1.5, 0, 1)),
    exposure = round(runif(n, 0.5, 5), 2),
    weight = round(runif(n, 0.5, 2), 2)
  )
  rows$count <- rpois(n, rows$exposure * exp(0.5 * eta + 0.3 * (rows$site == "b")))

  lambdas <- c(0.12, 0.04, 0.004)
  penalised <- function(family, alpha) {
    y <- switch(family, cox = survival::Surv(rows$time, rows$status),
                multinomial = factor(rows$class), poisson = rows$count)
    fit <- glmnet::glmnet(X, y, family, rows$weight, if (family == "poisson") log(rows$exposure),
                          alpha, lambda = lambdas, thresh = 1e-22, maxit = 1e7,
                          type.multinomial = "grouped")
    if (family != "multinomial") return(unname(t(as.matrix(fit$beta))))
    # For each lambda, terms x classes, against the first class.
    lapply(seq_along(lambdas), function(l) {
      unname(sapply(fit$beta, function(b) b[, l] - fit$beta[[1]][, l]))
    })
  }
  paths <- sapply(c("cox", "multinomial", "poisson"), function(family) {
    lapply(c(lasso = 1, elastic_net = 0.5, ridge = 0), function(alpha) penalised(family, alpha))
  }, simplify = FALSE)

  # step() refits by evaluating each model's call, so the rows must be found from anywhere.
  assign("family_rows", rows, globalenv())
  empty <- list(
    cox = survival::coxph(survival::Surv(time, status) ~ 1, family_rows),
    multinomial = nnet::multinom(class ~ 1, family_rows, trace = FALSE, reltol = 1e-14, maxit = 999),
    ordinal = MASS::polr(factor(grade) ~ 1, family_rows, control = list(reltol = 1e-14)),
    poisson = glm(count ~ offset(log(exposure)), poisson, family_rows)
  )
  everything <- ~ . + x1 + x2 + x3 + x4 + x5 + x6 + site
  steps <- lapply(empty, function(start) {
    full <- update(start, everything)
    scope <- list(lower = formula(start), upper = formula(full))
    search <- function(model, direction, k) {
      MASS::stepAIC(model, scope, direction = direction, k = k, trace = 0)
    }
    kept <- function(...) I(sort(attr(terms(search(...)), "term.labels")))
    by_rule <- function(...) list(aic = kept(..., 2), bic = kept(..., log(n)))
    list(forward = by_rule(start, "forward"), backward = by_rule(full, "backward"),
         stepwise = by_rule(start, "both"))
  })

  write.csv(rows, "../data/selector_families.csv", row.names = FALSE)
  sources <- c(from("glmnet"), from("MASS"), from("nnet"), from("survival"))
  write_values("selector_families",
               list(sources = sources, lambdas = lambdas, paths = paths, steps = steps))
})
