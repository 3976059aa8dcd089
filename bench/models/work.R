# A simulator that does a set amount of work.
work <- function(steps, arm = 0) {
  total <- 0
  for (i in seq_len(steps)) total <- total + runif(1)
  total
}
