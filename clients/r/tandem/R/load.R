# Sources a simulator's file, and lists the files and packages that its outputs depend on.

load_target <- function(target) {
  file <- sub(":[^:]*$", "", target)
  wanted <- trimws(strsplit(sub(".*:", "", target), ",")[[1]])
  if (file == target || !length(wanted) %in% 1:2 || !all(nzchar(wanted))) {
    refuse(dQuote(target, FALSE), ' must name a file and a function, as in "model.R:simulate"')
  }
  if (!file.exists(file) || dir.exists(file)) {
    refuse("there is no file ", file, hint(basename(file), list.files(dirname(file), "[.][Rr]$")))
  }
  before <- loadedNamespaces()
  set.seed(0) # so that draws made while loading are the same in every process
  files <- source_watched(file)
  known <- names(Filter(is.function, as.list(globalenv(), all.names = TRUE)))
  for (name in setdiff(wanted, known)) {
    refuse(file, " has no function ", dQuote(name, FALSE), hint(name, known))
  }
  found <- survey(files)
  packages <- c(setdiff(loadedNamespaces(), before), found$packages)
  list(functions = lapply(wanted, new_function), sources = found$files, libraries = versions(packages))
}

# Sources a file, and returns its path and those of the files that were sourced meanwhile.
source_watched <- function(file) {
  files <- normalizePath(file)
  watch <- function(name) {
    function(file, ...) {
      call <- match.call()
      call[[1]] <- call("::", quote(base), as.name(name))
      if (!missing(file)) {
        if (is_file(file)) files <<- c(files, normalizePath(file))
        call$file <- file
      }
      eval.parent(call)
    }
  }
  # Autoloads lies on the search path just ahead of base.
  watchers <- sapply(c("source", "sys.source"), watch)
  list2env(watchers, .AutoloadEnv)
  on.exit(rm(list = names(watchers), envir = .AutoloadEnv))
  source(file, keep.source = TRUE)
  unique(files)
}

is_file <- function(x) is.character(x) && length(x) == 1 && file.exists(x) && !dir.exists(x)

# Finds the files and packages that code names, as those within a function are not loaded yet.
survey <- function(files) {
  packages <- character()
  visit <- function(code) {
    verb <- if (is.call(code) && length(code) > 1) utils::tail(all.names(code[[1]]), 1)
    if (any(verb %in% c("source", "sys.source", "sourceCpp"))) {
      files <<- union(files, fixed_file(code[[2]]))
    } else if (any(verb %in% c("::", ":::", "library", "require", "requireNamespace"))) {
      packages <<- c(packages, as.character(code[[2]])[[1]])
    }
    for (i in seq_along(code)) if (is.recursive(code[[i]])) visit(code[[i]])
  }
  done <- 0
  while (done < length(files)) {
    done <- done + 1
    # C++, or code nested too deeply to visit, still counts as a file.
    tryCatch(visit(parse(files[[done]], keep.source = FALSE)), error = function(e) NULL)
  }
  list(files = files, packages = packages)
}

# Returns the file that code names, if it is a text or joins texts into a path.
fixed_file <- function(code) {
  if (all(all.names(code) %in% c("file.path", "paste0"))) code <- eval(code, baseenv())
  if (is_file(code)) normalizePath(code)
}

versions <- function(packages) {
  unlist(lapply(sort(setdiff(packages, "tandem"), method = "radix"), function(package) {
    path <- system.file("DESCRIPTION", package = package)
    fields <- if (nzchar(path)) read.dcf(path, c("Version", "Priority"))
    if (length(fields) && !identical(fields[[2]], "base")) paste(package, fields[[1]])
  }))
}
