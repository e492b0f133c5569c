# Prints the reference values of significance_test.go: Rscript values.R
options(digits = 15)
series <- function(n) sin(1.7 * (1:n)) + cos(0.3 * (1:n)) + 0.25
say <- function(name, x) cat(name, format(x), "\n")
say("t", t.test(series(12))$p.value)
say("wilcoxon, exact", wilcox.test(series(30), exact = TRUE)$p.value)
say("wilcoxon, normal", wilcox.test(series(80), exact = FALSE, correct = FALSE)$p.value)
say("wilcoxon, tied", wilcox.test(round(series(40)), exact = FALSE, correct = FALSE)$p.value)
dm <- function(d, ...) forecast::dm.test(d + 10, rep(10, length(d)), power = 1, ...)$p.value
for (h in c(1, 4)) say(paste("diebold-mariano", h), dm(series(40), h = h))
say("bartlett", dm((-1)^(1:20) + 0.1 * series(20) + 0.1, h = 2, varestimator = "bartlett"))
say("holm", p.adjust(c(0.04, 0.01, 0.03, 0.6, 0.011), "holm"))
say("friedman", friedman.test(matrix(round(2 * series(32)) + 0:3, 8, byrow = TRUE))$p.value)
for (k in c(2, 5, 20)) say(paste("nemenyi", k), qtukey(0.95, k, Inf) * sqrt(k * (k + 1) / (12 * 7)))
