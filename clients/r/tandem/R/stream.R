# Named streams and keyed draws, equal bit for bit to those of Go, Python and C++.
# R has no unsigned integers, so a 32-bit word is a double, and a block is a list of two vectors of them.

word <- 2^32

stream <- function(seed, name) {
  if (length(seed) != 1 || !is.character(name) || length(name) != 1 || is.na(name)) {
    stop("a stream needs one seed and one name", call. = FALSE)
  }
  key <- list(split_key(seed)[[1]], hash_name(name))
  list(at = function(...) keyed_draws(key, list(...)), next_ = sequence_of(key))
}

keyed_draws <- function(key, keys) {
  sizes <- lengths(keys)
  if (length(unique(sizes[sizes != 1])) > 1) {
    stop("keys must have one length, or length 1, not ", toString(sizes), call. = FALSE)
  }
  state <- threefry(key, list(length(keys), word - 1))
  for (k in keys) state <- threefry(state, split_key(k))
  unit(state)
}

# Returns the function that gives a stream's next draws.
sequence_of <- function(key) {
  made <- 0
  ready <- numeric()
  used <- 0
  function(n = 1) {
    if (length(n) != 1 || n < 0 || n != floor(n)) stop("n must be a count", call. = FALSE)
    if (used + n > length(ready)) {
      more <- max(n, 256) # a vector of draws costs little more than one
      fresh <- unit(threefry(key, split_key(made + seq_len(more) - 1)))
      ready <<- c(ready[used + seq_len(length(ready) - used)], fresh)
      made <<- made + more
      used <<- 0
    }
    used <<- used + n
    ready[used - n + seq_len(n)]
  }
}

split_key <- function(key) {
  if (!(is.numeric(key) || is.logical(key)) || anyNA(key) || any(key != floor(key) | abs(key) > 2^53)) {
    stop("seeds and keys must be whole numbers within 2^53, and not NA", call. = FALSE)
  }
  key <- as.double(key)
  list(wrap(key), wrap(floor(key / word)))
}

# FNV-1a. Its prime is 2^24 + 403, and is applied in two parts to stay exact.
hash_name <- function(name) {
  hash <- 2166136261
  for (byte in as.integer(charToRaw(enc2utf8(name)))) {
    hash <- xor_words(hash, byte)
    hash <- wrap(hash %% 256 * 2^24 + hash * 403)
  }
  hash
}

# The middle of one of 2^52 equal cells, which is exact and never 0 or 1.
unit <- function(block) (block[[1]] * 2^20 + floor(block[[2]] / 2^12) + 0.5) / 2^52

rotations <- list(2^c(13, 15, 26, 6), 2^c(17, 29, 16, 24))

# Threefry-2x32 with 20 rounds (Salmon, Moraes, Dror and Shaw 2011).
threefry <- function(key, counter) {
  schedule <- list(key[[1]], key[[2]], xor_words(xor_words(key[[1]], key[[2]]), 0x1BD11BDA))
  x <- wrap(counter[[1]] + key[[1]])
  y <- wrap(counter[[2]] + key[[2]])
  for (group in 0:4) {
    for (rotation in rotations[[group %% 2 + 1]]) {
      x <- wrap(x + y)
      shifted <- y * rotation
      carried <- floor(shifted / word)
      y <- xor_words(shifted - carried * word + carried, x)
    }
    x <- wrap(x + schedule[[(group + 1) %% 3 + 1]])
    y <- wrap(y + schedule[[(group + 2) %% 3 + 1]] + group + 1)
  }
  list(x, y)
}

wrap <- function(x) x - floor(x / word) * word

xor_words <- function(a, b) {
  high_a <- as.integer(a / 65536)
  high_b <- as.integer(b / 65536)
  bitwXor(high_a, high_b) * 65536 + bitwXor(as.integer(a - high_a * 65536), as.integer(b - high_b * 65536))
}
