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

const (
	progressInterval = 150 * time.Millisecond
	// indexedUnits lets the shares that several goroutines report be added up as an atomic integer.
	indexedUnits = 1e9
)

// startProgress calls Options.Progress until the function that it returns is called.
func (l *load) startProgress(ctx context.Context) (stop func()) {
	if l.opts.Progress == nil {
		return func() {}
	}
	l.tx.Progress = func(share float64) { l.indexed.Add(int64(share * indexedUnits)) }
	ctx, cancel := context.WithCancel(ctx)
	var (
		running    sync.WaitGroup
		totalBytes atomic.Int64
	)
	// A dump can have millions of files, so the load does not wait for their sizes.
	running.Go(func() { totalBytes.Store(input.Size(ctx, l.paths)) })
	running.Go(func() {
		tick := time.Tick(progressInterval)
		for {
			select {
			case <-ctx.Done():
				return
			case <-tick:
				l.opts.Progress(l.progress(totalBytes.Load()))
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}

func (l *load) progress(totalBytes int64) Progress {
	return Progress{
		Bytes:      l.walker.Read.Load(),
		TotalBytes: totalBytes,
		Quads:      l.sink.QuadsSoFar(),
		Indexing:   l.indexing.Load(),
		Indexed:    min(1, float64(l.indexed.Load())/indexedUnits),
	}
}
