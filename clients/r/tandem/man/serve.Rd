\name{serve}
\alias{serve}
\title{Serve a Function to Tandem}
\description{
  Sources a file, and calls one of its functions for each run that the Tandem worker which started
  this process asks for. Tandem calls it for a study that says \code{r = "model.R:simulate"}.
}
\usage{serve(target)}
\arguments{
  \item{target}{a file and a function in it, as in \code{"model.R:simulate"}.}
}
\value{\code{NULL}, invisibly, when the worker has no more runs.}
\examples{
\dontrun{serve("model.R:simulate")}
}
