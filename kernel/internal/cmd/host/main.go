// Host is the process in which a notebook's cells run. `tandem kernel install` builds it.
package main

import "github.com/tandem-sim/tandem/kernel/internal/host"

func main() { host.Serve() }
