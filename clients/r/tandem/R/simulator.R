# A user's function, called as Tandem's contract says.

supplied_names <- c("seed", "rng")

new_simulator <- function(target) {
  simulator <- load_target(target)
  arguments <- formals(args(simulator$simulate))
  all_names <- as.character(names(arguments))
  dots <- match("...", all_names, nomatch = 0)
  simulator$takes_any <- dots > 0
  simulator$named <- setdiff(all_names, c("...", supplied_names))
  simulator$supplied <- intersect(all_names, supplied_names)
  simulator$abbreviable <- all_names[seq_len(max(dots - 1, 0))]
  code <- paste(deparse(body(simulator$simulate), width.cutoff = 500), collapse = "")
  simulator$required <- Filter(function(name) {
    identical(deparse(arguments[[name]]), "") && !grepl(paste0("missing(", name, ")"), code, fixed = TRUE)
  }, simulator$named)
  simulator$generator <- globalenv()$.Random.seed
  simulator
}

describe <- function(simulator) {
  list(
    runtime = paste("R", getRversion()),
    libraries = as.list(simulator$libraries),
    sources = as.list(simulator$sources),
    parameters = if (!simulator$takes_any) as.list(simulator$named),
    required = as.list(simulator$required)
  )
}

# Makes one run, and returns its named outputs.
run <- function(simulator, seed, parameters) {
  check_names(simulator, names(parameters))
  if ("seed" %in% simulator$supplied) parameters$seed <- seed
  if ("rng" %in% simulator$supplied) parameters$rng <- stream(seed, "rng")
  global <- globalenv()
  global$.Random.seed <- simulator$generator # undoes an earlier run's RNGkind()
  set.seed(seed)
  name_outputs(call_simulator(simulator, parameters))
}

# R would take an unknown name as short for any argument that it begins.
check_names <- function(simulator, given) {
  for (name in given[!given %in% simulator$named]) {
    if (name %in% simulator$supplied) refuse(name, " comes from Tandem, and cannot be a parameter")
    open <- setdiff(simulator$abbreviable, c(given, simulator$supplied))
    if (!simulator$takes_any || any(startsWith(open, name))) {
      refuse("unknown parameter ", dQuote(name, FALSE), hint(name, simulator$named))
    }
  }
}

# Calls the function by its name, so that a traceback shows that and not its code.
call_simulator <- function(simulator, parameters) {
  scope <- new.env(parent = globalenv())
  scope[[simulator$name]] <- simulator$simulate
  do.call(simulator$name, parameters, envir = scope)
}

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
