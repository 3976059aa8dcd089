# Particle MCMC in plain R, which applies the step to each particle. It prints the seconds.
# Arguments: the number of filter passes, and of particles.
model <- new.env()
source("models/logistic.R", model)
arguments <- as.numeric(commandArgs(TRUE))
data <- read.csv("../notebooks/logistic/counts.csv", comment.char = "#")

log_likelihood <- function(theta) {
  counts <- replicate(arguments[2], model$init()$count)
  intervals <- diff(c(0, data$time))
  capacity <- round(theta[1])
  total <- 0
  for (k in seq_along(intervals)) {
    counts <- vapply(counts, function(count) model$step(count, intervals[k], capacity, theta[2])$count, 0)
    if (is.na(data$count[k])) next
    weights <- dnorm(data$count[k], counts, theta[3], log = TRUE)
    total <- total + max(weights) + log(mean(exp(weights - max(weights))))
    counts <- counts[sample.int(length(counts), replace = TRUE, prob = exp(weights - max(weights)))]
  }
  total
}

chain <- function(passes) {
  theta <- c(41, 1.1, 2.5)
  current <- log_likelihood(theta)
  while (passes > 1) {
    proposal <- theta + rnorm(3, sd = c(2, 0.2, 1))
    if (any(proposal < c(4.5, 0, 0) | proposal > c(60.5, 5, 10))) next
    passes <- passes - 1
    proposed <- log_likelihood(proposal)
    if (log(runif(1)) < proposed - current) {
      theta <- proposal
      current <- proposed
    }
  }
}

cat(system.time(chain(arguments[1]))[["elapsed"]])
