package push

import "context"

// window works on several batches at once, and settles their outcomes in the order in which they were started. So all
// quads up to some point are always done, and that point is all that resuming needs. It belongs to one goroutine.
type window struct {
	ctx    context.Context
	cancel context.CancelFunc
	settle func(context.Context, outcome)
	jobs   []*job // the oldest first
}

type job struct {
	done    chan struct{}
	outcome outcome
	err     error
}

// newWindow returns an empty window. Close it when done.
func newWindow(ctx context.Context, settle func(context.Context, outcome)) *window {
	ctx, cancel := context.WithCancel(ctx)
	return &window{ctx: ctx, cancel: cancel, settle: settle}
}

// start runs work once fewer than parallel jobs are left. Its error is that of an earlier job.
func (w *window) start(parallel int, work func(context.Context) (outcome, error)) error {
	if err := w.wait(parallel - 1); err != nil {
		return err
	}
	j := &job{done: make(chan struct{})}
	w.jobs = append(w.jobs, j)
	go func() {
		defer close(j.done)
		j.outcome, j.err = work(w.ctx)
	}()
	return nil
}

// wait settles jobs until no more than left remain, or one has failed.
func (w *window) wait(left int) error {
	for len(w.jobs) > left {
		oldest := w.jobs[0]
		<-oldest.done
		if oldest.err != nil {
			return oldest.err
		}
		w.jobs = w.jobs[1:]
		w.settle(w.ctx, oldest.outcome)
	}
	return nil
}

// close ends the jobs that are left, and waits for them.
func (w *window) close() {
	w.cancel()
	for _, j := range w.jobs {
		<-j.done
	}
}
