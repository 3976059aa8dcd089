# Smooths counts from real runs of UPGMA and NJ into the surface that the
# studies take as true:
#   Rscript smooth.R upgma-counts.csv > upgma-surface.csv
counts <- read.csv(commandArgs(trailingOnly = TRUE)[1])
fit <- mgcv::gam(
  cbind(hits, runs - hits) ~ te(scale, skew, k = 10),
  family = binomial, data = counts, method = "REML"
)
surface <- data.frame(probability = signif(fitted(fit), 4))
write.csv(surface, stdout(), row.names = FALSE, quote = FALSE)
