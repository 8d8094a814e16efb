package loaders

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Progress is the state of a load. It reads its input and then indexes it.
type Progress struct {
	Bytes      int64 // read from files
	TotalBytes int64 // 0 while or if that is not known
	Quads      int64
	Indexing   bool
	Indexed    float64 // from 0 to 1
}

// report calls Options.Progress until the function that it returns is called.
func (l *load) report(ctx context.Context) (stop func()) {
	if l.opts.Progress == nil {
		return func() {}
	}
	ctx, cancel := context.WithCancel(ctx)
	var (
		running sync.WaitGroup
		total   atomic.Int64
	)
	// A dump can have millions of files, so the load does not wait for their sizes.
	running.Go(func() { total.Store(input.Size(ctx, l.paths)) })
	running.Go(func() {
		for tick := time.Tick(150 * time.Millisecond); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
				indexing := l.indexing.Load()
				l.opts.Progress(Progress{
					Bytes: l.walker.Read.Load(), TotalBytes: total.Load(), Quads: l.quads.Load(),
					Indexing: indexing > 0, Indexed: min(1, float64(indexing)/1e9),
				})
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}
