# Fits mgcv to runs, and prints its probability at each probe:
#   Rscript rival.R FORMULA PROBES.csv RUNS.csv...
arguments <- commandArgs(trailingOnly = TRUE)
formula <- as.formula(paste("hit ~", arguments[1]))
probes <- read.csv(arguments[2])
cat("probability\n")
for (path in arguments[-(1:2)]) {
  fit <- suppressWarnings(mgcv::bam(
    formula,
    family = binomial, data = read.csv(path), discrete = ncol(probes) > 2
  ))
  cat(predict(fit, probes, type = "response"), sep = "\n")
}
