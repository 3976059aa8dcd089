toss <- function(tosses, p = 0.5) list(heads = sum(runif(tosses) > 1 - p))
