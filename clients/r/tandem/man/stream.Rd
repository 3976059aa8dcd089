\name{stream}
\alias{stream}
\title{Named Streams and Keyed Draws}
\description{
  One named source of randomness in one run. A keyed draw is the same whatever was drawn before it,
  so strategies keep meeting the same luck after their paths part. The numbers equal those of
  Tandem's Go, Python and C++ clients, and R's own generator is left alone.
}
\usage{stream(seed, name)}
\arguments{
  \item{seed}{the run's seed, which a simulator gets by having an argument \code{seed}.}
  \item{name}{what the draws decide, such as \code{"infection"}.}
}
\value{
  A list of two functions that give uniform draws in (0, 1).
  \item{at(...)}{the draws that belong to whole-number keys, such as a person and a day. Keys are
    vectors of one length, or of length 1. The stream does not advance.}
  \item{next_(n = 1)}{the stream's next \code{n} draws.}
}
\examples{
infection <- stream(1, "infection")
infected <- infection$at(1:100, 3) < 0.1
waits <- qexp(stream(1, "waits")$next_(5), rate = 2)
}
