# Words failures for the worker.

# Stops with a message that says all there is to say, with no traceback.
refuse <- function(...) stop(errorCondition(paste0(...), class = "tandem_refusal"))

# Ends a message about an unknown name with the nearest known one, or else a list.
hint <- function(name, known) {
  if (length(known) == 0) {
    return("")
  }
  known <- sort(known, method = "radix")
  distances <- utils::adist(name, known, ignore.case = TRUE)
  distances[startsWith(known, name)] <- 1
  if (min(distances) <= max(2, nchar(name) / 3)) {
    return(paste0("; did you mean ", dQuote(known[[which.min(distances)]], FALSE), "?"))
  }
  paste("; the choices are", toString(utils::head(known, 12)))
}

# Evaluates code. If it fails, the value is otherwise(text), where text holds the message and traceback.
attempt <- function(code, otherwise) {
  calls <- NULL
  tryCatch(
    withCallingHandlers(code, error = function(e) calls <<- sys.calls()),
    error = function(e) {
      lines <- if (!inherits(e, "tandem_refusal")) user_traceback(calls)
      otherwise(paste(c(conditionMessage(e), lines), collapse = "\n"))
    }
  )
}

# Lists the calls from the user's function or file inwards.
user_traceback <- function(calls) {
  verbs <- vapply(calls, function(call) deparse(call[[1]], nlines = 1), "")
  start <- match(TRUE, verbs %in% c("call_function", "call_each", "source_watched"), nomatch = length(calls))
  machinery <- c("eval", "eval.parent", "withVisible", "base::source", ".handleSimpleError", "h")
  shown <- seq_along(calls) > start + 1 & !verbs %in% machinery & !startsWith(verbs, "(function")
  lines <- vapply(calls[shown], function(call) {
    place <- attr(call, "srcref")
    text <- substr(deparse(call, width.cutoff = 100, nlines = 1), 1, 120)
    if (is.null(place)) text else paste0(text, " at ", attr(place, "srcfile")$filename, ":", place[[1]])
  }, "")
  if (length(lines)) c("Traceback (most recent call last):", paste(" ", utils::tail(lines, 40)))
}
