# Exchanges frames with the worker that started this process.

protocol <- 1L
max_frame <- 2^29

serve <- function(target) {
  if (!nzchar(Sys.getenv("TANDEM_PROTOCOL"))) {
    if (interactive()) stop("Tandem calls serve() in a process that it starts")
    message('Tandem starts this program: put r = "model.R:simulate" in a study.')
    quit(save = "no", status = 2)
  }
  use_utf8()
  options(warn = max(1, getOption("warn"))) # a deferred warning would never reach its run's log
  requests <- file("/dev/fd/3", "rb", raw = TRUE)
  replies <- file("/dev/fd/4", "wb", raw = TRUE)
  on.exit(lapply(list(requests, replies), close))
  simulator <- attempt(new_simulator(target), function(text) {
    send(replies, encode(list(protocol = protocol, error = text)))
    NULL
  })
  if (!is.null(simulator)) {
    send(replies, encode(c(list(protocol = protocol), describe(simulator))))
    while (length(size <- readBin(requests, "integer", endian = "big"))) {
      batch <- new_reader(readBin(requests, "raw", size))
      for (i in seq_len(take_count(batch))) send(replies, answer(simulator, batch))
    }
  }
  invisible()
}

# Cluster jobs often start in the C locale, where R mangles names and paths with accents.
use_utf8 <- function() {
  for (locale in c("C.UTF-8", "en_US.UTF-8")) {
    if (!l10n_info()[["UTF-8"]]) suppressWarnings(Sys.setlocale("LC_CTYPE", locale))
  }
}

# Reads a batch's next run, makes it, and returns the reply.
answer <- function(simulator, batch) {
  take_count(batch)
  seed <- decode(batch)
  parameters <- decode(batch)
  attempt(
    {
      if (length(batch$fault)) refuse("a parameter holds ", batch$fault)
      encode_outputs(run(simulator, seed, parameters))
    },
    function(text) {
      batch$fault <- NULL
      encode(list(error = text))
    }
  )
}

outputs_key <- c(as.raw(c(0x81, 0xa7)), charToRaw("outputs"))

encode_outputs <- function(outputs) {
  force(outputs)
  bytes <- withCallingHandlers(encode(outputs), tandem_refusal = function(e) blame(outputs))
  if (length(bytes) + length(outputs_key) > max_frame) refuse("the outputs exceed the limit of 512 MiB")
  c(outputs_key, bytes)
}

# Finds the output that cannot be sent, and refuses it by name.
blame <- function(outputs) {
  for (i in seq_along(outputs)) {
    tryCatch(encode(outputs[[i]], 1), tandem_refusal = function(e) {
      refuse("output ", dQuote(names(outputs)[[i]], FALSE), ": ", conditionMessage(e))
    })
  }
}

send <- function(replies, body) {
  force(body)
  flush(stdout())
  flush(stderr())
  writeBin(length(body), replies, endian = "big")
  writeBin(body, replies)
  flush(replies)
}
