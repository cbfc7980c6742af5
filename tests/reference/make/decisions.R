# The measures of a fixed risk score. Its rounding makes ties, one of them at the cut-off.

risk <- round(plogis(Z[, 1] - 0.5 * Z[, 2] + 0.3 * Z[, 5]), 1) * 0.9 + 0.05
cutoff <- sort(unique(risk))[5]
curve <- pROC::roc(table$ill, risk, levels = c(0, 1), direction = "<")
at <- pROC::coords(curve, cutoff, input = "threshold", transpose = FALSE,
                   ret = c("sensitivity", "specificity", "ppv", "npv"))
wilson <- function(hits) as.numeric(prop.test(sum(hits), length(hits), correct = FALSE)$conf.int)
yes <- risk >= cutoff
ill <- table$ill == 1
fit <- glm(ill ~ qlogis(risk), binomial, control = list(epsilon = 1e-13))
design <- model.matrix(fit)
sandwich <- vcov(fit) %*% crossprod(design * residuals(fit, "response")) %*% vcov(fit)

write_values("decisions", list(
  source = from("pROC"),
  risk = risk,
  cutoff = cutoff,
  values = c(as.list(at), auc = as.numeric(pROC::auc(curve)), calibration_slope = coef(fit)[[2]]),
  auc_variance = pROC::var(curve, method = "delong"),
  slope_variance = sandwich[2, 2],
  intervals = list(sensitivity = wilson(yes[ill]), specificity = wilson(!yes[!ill]),
                   ppv = wilson(ill[yes]), npv = wilson(!ill[!yes]))
))
