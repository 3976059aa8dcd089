# The stochastic logistic model of notebooks/logistic, for one particle at a time.
init <- function() list(count = sample.int(4, 1))

step <- function(count, dt, capacity, rate) {
  while (count < capacity && (dt <- dt - rexp(1, rate * count * (1 - count / capacity))) > 0) {
    count <- count + 1
  }
  list(count = count)
}
