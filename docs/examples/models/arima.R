# forecast::auto.arima as a model for runexp, with one ARIMA for each output. The inputs of
# the sample before are its regressors. docs/reference/protocol.md describes the messages.
suppressMessages({
  library(jsonlite)
  library(forecast)
})

# Turns a list of channels into a matrix [sample, channel]. null becomes NA.
as_matrix <- function(channels, samples) {
  matrix(as.numeric(unlist(channels)), nrow = samples, ncol = length(channels))
}

# Returns the inputs delayed by one sample, without those that a fit left out.
regressors <- function(u, used) {
  if (length(used) > 0) rbind(NA, u)[seq_len(nrow(u)), used, drop = FALSE]
}

state <- new.env()

answer <- list(
  describe = function(request) {
    packages <- c("forecast", "jsonlite")
    versions <- lapply(setNames(packages, packages), function(p) format(packageVersion(p)))
    list(options = I(c("season", "stepwise")), versions = c(R = format(getRversion()), versions))
  },

  fit = function(request) {
    n <- length(request$y[[1]])
    y <- as_matrix(request$y, n)
    u <- as_matrix(request$u, n)
    used <- which(apply(u, 2, sd, na.rm = TRUE) > 0)
    season <- round(c(request$options$season, unlist(request$seasons), 1)[1])
    # A Kalman filter would carry its state across a break, so only the longest record is used.
    edges <- c(0, unlist(request$breaks) + 1, n + 1)
    longest <- which.max(diff(edges))
    rows <- (edges[longest] + 1):(edges[longest + 1] - 1)
    fits <- lapply(seq_len(ncol(y)), function(a) {
      auto.arima(ts(y[rows, a], frequency = season), xreg = regressors(u[rows, , drop = FALSE], used),
                 stepwise = !isFALSE(request$options$stepwise))
    })
    saveRDS(list(fits = fits, used = used), file.path(request$folder, "arima.rds"))
    list(warnings = I(if (length(edges) > 2) "auto.arima is fitted to the longest record alone" else character()))
  },

  load = function(request) {
    list2env(readRDS(file.path(request$folder, "arima.rds")), state)
    list(warnings = I(character()))
  },

  forecast = function(request) {
    n <- length(request$y[[1]])
    kept <- seq_len(request$keep)
    state$y <- rbind(state$y[kept, , drop = FALSE], as_matrix(request$y, n))
    state$u <- rbind(state$u[kept, , drop = FALSE], as_matrix(request$u, n))
    x <- regressors(rbind(state$u, as_matrix(request$future, request$steps)), state$used)
    past <- seq_len(nrow(state$y))
    ahead <- lapply(seq_along(state$fits), function(a) {
      fit <- state$fits[[a]]
      # With model, Arima filters the new past and estimates nothing again.
      y <- ts(state$y[, a], frequency = frequency(fit$x))
      filtered <- do.call(Arima, list(y, xreg = x[past, , drop = FALSE], model = fit))
      forecast(filtered, h = request$steps, xreg = x[-past, , drop = FALSE], level = 95)
    })
    list(mean = lapply(ahead, function(f) I(as.numeric(f$mean))),
         variance = lapply(ahead, function(f) I((as.numeric(f$upper - f$mean) / qnorm(0.975))^2)))
  }
)

requests <- file(Sys.getenv("RUNEXP_REQUESTS"), "r", raw = TRUE)
replies <- file(Sys.getenv("RUNEXP_REPLIES"), "w", raw = TRUE)
while (length(line <- readLines(requests, n = 1)) > 0) {
  request <- fromJSON(line, simplifyMatrix = FALSE)
  set.seed(request$seed)
  reply <- tryCatch(answer[[request$call]](request), error = function(e) list(error = conditionMessage(e)))
  writeLines(toJSON(reply, auto_unbox = TRUE, digits = I(17), na = "null"), replies)
  flush(replies)
}
