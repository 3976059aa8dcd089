# A user's function, called as Tandem's contract says.

supplied_names <- c("seed", "rng")

new_simulator <- function(target) {
  simulator <- load_target(target)
  simulator$generator <- globalenv()$.Random.seed
  simulator
}

# Sorts a function's arguments into parameters and those that Tandem supplies.
new_function <- function(name) {
  code <- get(name, globalenv())
  arguments <- formals(args(code))
  all_names <- as.character(names(arguments))
  dots <- match("...", all_names, nomatch = 0)
  named <- setdiff(all_names, c("...", supplied_names))
  text <- paste(deparse(body(code), width.cutoff = 500), collapse = "")
  list(
    name = name,
    scope = list2env(structure(list(code), names = name), parent = globalenv()),
    takes_any = dots > 0,
    named = named,
    supplied = intersect(all_names, supplied_names),
    abbreviable = all_names[seq_len(max(dots - 1, 0))],
    defaults = Filter(Negate(is.null), lapply(arguments[named], constant)),
    required = Filter(function(name) {
      identical(deparse(arguments[[name]]), "") && !grepl(paste0("missing(", name, ")"), text, fixed = TRUE)
    }, named)
  )
}

# Returns a default that is written as a plain value, and NULL for any other.
constant <- function(code) {
  if (missing(code)) {
    NULL
  } else if (is.call(code) && identical(code[[1]], quote(`-`)) && length(code) == 2) {
    if (is.numeric(code[[2]])) -code[[2]]
  } else if (is.atomic(code) && length(code) == 1 && !is.complex(code)) {
    code
  }
}

describe <- function(simulator) {
  each <- function(field) unlist(lapply(simulator$functions, `[[`, field))
  list(
    runtime = paste("R", getRversion()),
    libraries = as.list(simulator$libraries),
    sources = as.list(simulator$sources),
    parameters = if (!any(each("takes_any"))) as.list(unique(each("named"))),
    required = as.list(simulator$functions[[1]]$required),
    defaults = if (length(simulator$functions[[1]]$defaults)) simulator$functions[[1]]$defaults,
    population = length(simulator$functions) == 2
  )
}

# Makes one run, and returns its named outputs.
run <- function(simulator, seed, parameters) {
  global <- globalenv()
  global$.Random.seed <- simulator$generator # undoes an earlier run's RNGkind()
  set.seed(seed)
  if (length(simulator$functions) == 2) {
    return(advance(simulator$functions, seed, parameters))
  }
  f <- simulator$functions[[1]]
  check_names(f, names(parameters))
  name_outputs(call_function(f, supply(f, seed, parameters)))
}

supply <- function(f, seed, parameters) {
  for (name in f$supplied) parameters[[name]] <- if (name == "seed") seed else stream(seed, "rng")
  parameters
}

# R would take an unknown name as short for any argument that it begins.
check_names <- function(f, given) {
  for (name in given[!given %in% f$named]) {
    if (name %in% f$supplied) refuse(name, " comes from Tandem, and cannot be a parameter")
    open <- setdiff(f$abbreviable, c(given, f$supplied))
    if (!f$takes_any || any(startsWith(open, name))) {
      refuse("unknown parameter ", dQuote(name, FALSE), hint(name, f$named))
    }
  }
}

# Calls the function by its name, so that a traceback shows that and not its code.
call_function <- function(f, parameters) do.call(f$name, parameters, envir = f$scope)

name_outputs <- function(returned) {
  if (is.null(returned)) refuse("the simulator returned NULL; return a named list of outputs, or one value")
  if (is.null(names(returned)) || inherits(returned, "POSIXlt")) {
    list(value = returned)
  } else if (is.list(returned)) {
    returned
  } else {
    as.list(returned)
  }
}
