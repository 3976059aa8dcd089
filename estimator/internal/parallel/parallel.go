// Package parallel spreads the engine's own arithmetic over the cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Blocks cuts 0..n into blocks of the given size and calls do on each, from several goroutines.
// The cuts do not depend on the number of cores, so neither do sums taken within a block.
func Blocks(n, size int, do func(from, to int)) {
	var next atomic.Int64
	work := func() {
		for {
			from := int(next.Add(int64(size))) - size
			if from >= n {
				return
			}
			do(from, min(from+size, n))
		}
	}
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), (n+size-1)/size) - 1 {
		workers.Go(work)
	}
	work()
	workers.Wait()
}
