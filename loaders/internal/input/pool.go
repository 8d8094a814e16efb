package input

import (
	"bufio"
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// Worker is one of the goroutines of a walk.
type Worker struct {
	// N numbers the workers from 0, so that each can have state of its own.
	N int

	pool    *pool
	buffers []*bufio.Reader
	codecs  codecs
	copying [32 << 10]byte
}

// Task is a piece of work.
type Task func(*Worker) error

type pool struct {
	ctx     context.Context
	cancel  context.CancelCauseFunc
	queue   chan Task
	pending sync.WaitGroup
	tasks   atomic.Int64 // as many as are pending
}

// Go hands a task to another worker, or, if they are all busy, runs it now.
// So reading never runs far ahead of parsing, and no worker waits for another.
func (w *Worker) Go(task Task) error {
	p := w.pool
	if p.ctx.Err() != nil {
		return context.Cause(p.ctx)
	}
	p.add(1)
	select {
	case p.queue <- task:
		return nil
	default:
		p.add(-1)
		return task(w)
	}
}

func (p *pool) add(tasks int) {
	p.tasks.Add(int64(tasks))
	p.pending.Add(tasks)
}

// do runs a task from the queue.
func (w *Worker) do(task Task) {
	p := w.pool
	if p.ctx.Err() == nil {
		if err := task(w); err != nil {
			p.cancel(err)
		}
	}
	p.add(-1)
}

// awaitOthers returns when the caller's task is the only one, with the error of any other.
func (w *Worker) awaitOthers() error {
	for w.pool.tasks.Load() > 1 {
		select {
		case task := <-w.pool.queue:
			w.do(task)
		case <-time.After(time.Millisecond):
		}
	}
	return context.Cause(w.pool.ctx)
}

// run runs root and the tasks that it gives rise to, and returns the first error.
func run(ctx context.Context, workers int, root Task) error {
	p := &pool{queue: make(chan Task, 2*(workers-1))}
	p.ctx, p.cancel = context.WithCancelCause(ctx)
	defer p.cancel(nil)
	var running sync.WaitGroup
	for n := range workers {
		running.Go(func() {
			w := &Worker{N: n, pool: p}
			defer w.codecs.close()
			for task := range p.queue {
				w.do(task)
			}
		})
	}
	p.add(1)
	p.queue <- root
	p.pending.Wait()
	close(p.queue)
	running.Wait()
	return context.Cause(p.ctx)
}
