# As further_fit.py, for JAGS: Rscript further_fit.R WORK WARM_UP.csv TABLE.csv...
suppressMessages(library(rjags))
arguments <- commandArgs(trailingOnly = TRUE)
likelihood <- c(
  gamma = "hours[i] ~ dgamma(first, second)",
  fleet = "rate[i] ~ dgamma(first, second); events[i] ~ dpois(rate[i] * exposure[i])",
  demands = "chance[i] ~ dbeta(first, second); failures[i] ~ dbin(chance[i], demands[i])",
  regression = paste(
    "m[i] <- mu + second * x[i]; one[i] ~ dbern(1e-3 * ifelse(failed[i],",
    "dnorm(log(hours[i]), m[i], first^-2), pnorm(-log(hours[i]), -m[i], first^-2)))"
  )
)[[arguments[1]]]
regression <- arguments[1] == "regression"
priors <- if (regression) "second ~ dnorm(0, 1e-4); mu ~ dnorm(0, 1e-4)" else "second ~ dgamma(1, r)"
text <- sprintf("model { first ~ dgamma(1, r); %s; for (i in 1:n) { %s } }", priors, likelihood)
starts <- lapply(1:4, function(k) list(first = k, second = k, .RNG.name = "base::Mersenne-Twister", .RNG.seed = k))
paths <- arguments[-1]
seconds <- c()
for (at in seq_along(paths)) {
  table <- read.csv(paths[at])
  data <- c(as.list(table), n = nrow(table), r = 0.01 * (length(paths) + 1 - at))
  if (regression) data$one <- rep(1, nrow(table))
  seconds[at] <- system.time({
    model <- jags.model(textConnection(text), data, starts, n.chains = 4, n.adapt = 1000, quiet = TRUE)
    draws <- coda.samples(model, c("first", "second"), 1000, progress.bar = "none")
  })[["elapsed"]]
}
array_of <- function(items) paste0("[", paste(items, collapse = ","), "]")
chains_of <- function(name) array_of(sapply(draws, function(chain) array_of(chain[, name])))
cat(sprintf('{"seconds": %s, "draws": %s}\n', array_of(seconds[-1]), array_of(sapply(c("first", "second"), chains_of))))
