# Rscript values.R > values.json
#
# A simulated quarterly series, and what R's forecast makes of it.
suppressMessages(library(forecast))
set.seed(1)
n <- 47
y <- ts(round((50 + 0.8 * (1:n) + cumsum(rnorm(n, 0, 2))) * rep(c(0.8, 1.1, 1.3, 0.8), length = n) * exp(rnorm(n, 0, 0.02)), 1), frequency = 4)

numbers <- function(x) paste0("[", paste(sprintf("%.12g", x), collapse = ", "), "]")
entry <- function(name, f, more = "") {
  variance <- ((f$upper[, 1] - f$mean) / qnorm(0.975))^2
  sprintf('"%s": {%s"mean": %s, "variance": %s}', name, more, numbers(f$mean), numbers(variance))
}
smoothing <- function(name, m) {
  p <- c(m$par, beta = 0, gamma = 0, phi = 1)
  x <- m$states[1, ]
  seasonal <- rev(x[grep("^s", names(x))])
  more <- sprintf('"form": "%s", "smoothing": %s, "states": %s, "noise": %.12g, "aicc": %.12g, "likelihood": %.12g, ',
    gsub("ETS|[(),]", "", m$method), numbers(p[c("alpha", "beta", "gamma", "phi")]),
    numbers(c(x["l"], c(x, b = 0)["b"], if (length(seasonal)) seasonal else 0)), m$sigma2, m$aicc, m$loglik)
  entry(name, forecast(m, h = 10, level = 95), more)
}
given <- function(form, damped) ets(y, form, damped = damped, alpha = 0.4, beta = 0.1, gamma = 0.2)
cat('{"series": ', numbers(y), ',\n"results": {\n', paste(collapse = ",\n", c(
  entry("seasonal-naive", snaive(y, h = 10, level = 95)),
  entry("theta", thetaf(y, h = 10, level = 95)),
  smoothing("ZZZ", ets(y)),
  smoothing("ANN", ets(y, "ANN")),
  smoothing("AAA", ets(y, "AAA", damped = FALSE)),
  smoothing("MNM", ets(y, "MNM")),
  smoothing("given AAdA", given("AAA", TRUE)),
  smoothing("given MAA", given("MAA", FALSE)),
  smoothing("given MAM", given("MAM", FALSE))
)), "\n}}\n", sep = "")
