# Survival, classes, grades and counts with an exposure, on a table of their own.

local({
  n <- 160
  rows <- data.frame(a = rnorm(n), b = 20 + 5 * rnorm(n), c = rexp(n),
                     site = sample(c("east", "north", "west"), n, TRUE, c(0.2, 0.5, 0.3)))
  signal <- with(rows, 0.9 * a - 0.1 * (b - 20) + 0.7 * (site == "west"))
  ending <- rweibull(n, 1.3, 12 * exp(-signal / 1.3))
  leaving <- runif(n, 1, 30)
  rows$time <- ceiling(pmin(ending, leaving))  # whole numbers, so that ties are many
  rows$died <- as.integer(ending <= leaving)
  odds <- exp(cbind(0, signal, rows$c - 1, -rows$a))
  rows$kind <- apply(odds, 1, function(o) sample(c("oak", "ash", "yew", "elm"), 1, prob = o))
  rows$grade <- findInterval(signal + rlogis(n), c(-1, 0.3, 1.5)) + 1
  rows$years <- runif(n, 0.2, 6)
  rows$visits <- rpois(n, rows$years * exp(signal / 2))
  rows$weight <- runif(n, 0.4, 2.5)
  write.csv(rapply(rows, round, "numeric", how = "replace", digits = 3), "../data/responses.csv",
            row.names = FALSE, quote = FALSE)
})

local({
  library(survival)
  library(prodlim)
  rows <- read.csv("../data/responses.csv")
  first <- rows[1:5, ]
  plain <- function(x) unname(unclass(x))
  horizon <- 9.5
  times <- c(0.5, 1, 4, horizon, 20)

  fits <- function(w) {
    rows$w <- w / mean(w)
    cox <- coxph(Surv(time, died) ~ a + b + c + site, rows, weights = w, eps = 1e-11, model = TRUE)
    classes <- nnet::multinom(kind ~ a + b + c + site, rows, weights = w, trace = FALSE,
                              reltol = 1e-16, maxit = 5000)
    grades <- suppressWarnings(MASS::polr(factor(grade) ~ a + b + c + site, rows, weights = w,
                                          control = list(reltol = 1e-16, maxit = 5000)))
    rates <- glm(visits ~ a + b + c + site + offset(log(years)), poisson, rows, weights = w,
                 control = list(epsilon = 1e-13))
    curves <- function(at) t(summary(survfit(cox, first, se.fit = FALSE), times = at)$surv)
    list(
      cox = list(source = from("survival"), coef = plain(coef(cox)), log_likelihood = cox$loglik[2],
                 predicted = 1 - as.vector(curves(horizon)), curves = plain(curves(times)),
                 concordance = concordance(cox)$concordance,
                 trends = plain(cox.zph(cox)$table[1:4, "chisq"])),
      multinomial = list(source = from("nnet"), intercept = plain(c(0, coef(classes)[, 1])),
                         coef = plain(cbind(0, t(coef(classes)[, -1]))),
                         deviance = deviance(classes),
                         predicted = plain(predict(classes, first, "probs"))),
      ordinal = list(source = from("MASS"), intercept = plain(-grades$zeta),
                     coef = plain(coef(grades)), deviance = deviance(grades),
                     predicted = plain(predict(grades, first, "probs"))),
      poisson = list(source = from("stats"), intercept = plain(coef(rates)[1]),
                     coef = plain(coef(rates)[-1]), deviance = deviance(rates),
                     predicted = plain(predict(rates, first, "response")))
    )
  }

  cox <- coxph(Surv(time, died) ~ a + b + c + site, rows, eps = 1e-11, x = TRUE)
  scores <- pec::pec(list(cox), Surv(time, died) ~ 1, rows, times = c(3.5, horizon, 20.5),
                     exact = FALSE, start = NULL, cens.model = "marginal", verbose = FALSE)
  write_values("families", list(
    horizon = horizon, times = times, plain = fits(rep(1, nrow(rows))), weighted = fits(rows$weight),
    brier = list(source = from("pec"), horizons = scores$time, scores = scores$AppErr[[2]])
  ))
})
