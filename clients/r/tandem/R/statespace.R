# A user's init and step, called for a whole population of particles.

given_names <- c("particles", "t", "dt", "observed")

# Calls init, or step if there is a state, and returns each variable with an entry per particle.
advance <- function(functions, seed, given) {
  state <- given[["tandem.state"]]
  f <- functions[[if (is.null(state)) 1 else 2]]
  wanted <- names(given) %in% f$named | (f$takes_any & !names(given) %in% c(given_names, "tandem.state"))
  arguments <- supply(f, seed, given[wanted])
  if ("particles" %in% f$named) {
    return(name_outputs(call_function(f, arguments)))
  }
  rows <- lapply(arguments[intersect(names(arguments), state)], as_rows)
  particles <- lapply(seq_len(given$particles), function(i) {
    for (name in names(rows)) arguments[[name]] <- rows[[name]][[i]]
    # Otherwise every particle would make the same draws from its seed.
    if ("seed" %in% f$supplied) arguments$seed <- (seed + i - 2) %% (2^31 - 1) + 1
    name_outputs(call_function(f, arguments))
  })
  variables <- names(particles[[1]])
  if (!all(vapply(particles, function(particle) identical(names(particle), variables), NA))) {
    refuse("every particle must return the same variables")
  }
  sapply(variables, function(name) as_column(lapply(particles, `[[`, name)), simplify = FALSE)
}

as_rows <- function(values) {
  rank <- length(dim(values))
  if (rank < 2) values else if (rank == 2) lapply(asplit(values, 1), as.vector) else asplit(values, 1)
}

# One block is far quicker to send than a list of numbers.
as_column <- function(values) {
  are_numbers <- all(lengths(values) == 1) && all(vapply(values, is.numeric, NA))
  if (are_numbers) as_series(unlist(values, use.names = FALSE)) else values
}
