# Writes ../data and ../values. No varsel code takes part. On Debian 12:
#
#   apt-get install r-cran-bms r-cran-boot r-cran-coda r-cran-glmnet r-cran-jsonlite r-cran-leaps \
#     r-cran-lpsolve r-cran-mass r-cran-nnet r-cran-pec r-cran-posterior r-cran-quadprog \
#     r-cran-proc r-cran-rpart r-cran-survival
#   Rscript tests/reference/make/make.R
#
# Where Debian has no package for a method, its values come from enumeration, or from a plain
# solver or simulation written from the method's definition. Each case names its source.

setwd(dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE))))
source("data.R")

table <- read.csv("../data/table.csv")
X <- as.matrix(table[paste0("x", 1:8)])
n <- nrow(X)
p <- ncol(X)
spread <- function(v) sqrt(mean((v - mean(v))^2))
scales <- apply(X, 2, spread)
Z <- scale(X, scale = scales)
prices <- setNames(c(5, 4, 1, 2.5, 0.7, 3.1, 1.9, 6.3), colnames(X))
subsets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), p)))
responses <- c(gaussian = "y", binomial = "ill", poisson = "visits")

from <- function(package) paste(package, packageVersion(package))

# A model is its intercept and then its coefficients, in original units.
unscaled <- function(b, intercept = mean(table$y)) {
  unname(c(intercept - sum(b / scales * colMeans(X)), b / scales))
}

unpenalised <- function(held, family = "gaussian", y = table[[responses[family]]]) {
  fit <- glm.fit(cbind(1, X[, held, drop = FALSE]), y, family = get(family)(),
                 control = list(epsilon = 1e-13))
  model <- numeric(p + 1)
  model[c(TRUE, held)] <- fit$coefficients
  list(model = model, deviance = fit$deviance)
}

cases <- list()
add <- function(selector, source, settings, expected, response = "y", tolerance = 1e-6,
                weighted = FALSE) {
  case <- list(source = source, response = response, weighted = weighted,
               settings = setNames(settings, as.character(names(settings))),
               tolerance = tolerance, expected = expected)
  cases[[selector]] <<- c(cases[[selector]], list(case))
}

# One line for each entry of the list.
write_values <- function(name, entries) {
  json <- vapply(entries, jsonlite::toJSON, "", auto_unbox = TRUE, digits = I(11))
  lines <- paste(sprintf('"%s": %s', names(entries), json), collapse = ",\n")
  writeLines(c("{", lines, "}"), sprintf("../values/%s.json", name))
}

for (part in c("subsets", "penalised", "lars", "stopping", "fusion", "bayes", "boosting")) {
  set.seed(1)
  source(paste0(part, ".R"))
}
write_values("selectors", cases)
for (part in c("selector_families", "evaluation", "diagnostics", "families", "splines",
               "decisions")) {
  set.seed(1)
  source(paste0(part, ".R"))
}
