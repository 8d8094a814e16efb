package engine

import (
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/column"
)

// task is some of the work of a stage: batches of its input, or a part of the scan for one row.
type task struct {
	input       []*copiedBatch
	rows, bytes int // of the input
	row         *batch
	part        *graph.Part

	// The lock of the queue guards the rest.
	output      []*copiedBatch // that wait to be passed on
	outputBytes int
	done        bool
	err         error
}

const (
	// taskBytes limits the input of a task, and the output that may wait for its turn.
	taskBytes = 8 << 20
	// tasksPerWorker is how far the workers may be ahead of the task whose turn it is.
	tasksPerWorker = 3
)

// errHalted ends the task of a worker whose stage has ended.
var errHalted = errors.New("the stage has ended")

// taskQueue has the tasks of one run of a stage done, and passes on their results in order.
//
// Its methods, but for help, belong to the goroutine of the stage, which is the only one that calls out. That
// goroutine takes tasks too whenever there is nothing to pass on. With one core it takes all, and copies no result.
type taskQueue struct {
	*stage
	out sink

	mu      sync.Mutex
	changed sync.Cond
	tasks   []*task // those that are not passed on yet
	taken   int     // how many of them a worker has begun
	spare   []*copiedBatch
	halt    atomic.Bool
	helpers sync.WaitGroup
	running int // the workers in use
}

// close stops the helpers and waits for them.
func (q *taskQueue) close() {
	if q.running == 0 {
		return
	}
	q.mu.Lock()
	q.halt.Store(true)
	q.changed.Broadcast()
	q.mu.Unlock()
	q.helpers.Wait()
}

// submit adds a task, and works until there is room for another.
func (q *taskQueue) submit(t *task) error {
	if q.running == 0 {
		q.changed.L = &q.mu
	}
	q.mu.Lock()
	q.tasks = append(q.tasks, t)
	q.changed.Broadcast()
	q.mu.Unlock()
	count := q.workerCount()
	if q.running < count {
		if err := q.startWorker(); err != nil {
			return err
		}
	}
	if count == 1 {
		return q.finish()
	}
	return q.workUntil(func() bool { return len(q.tasks) < tasksPerWorker*count }, true)
}

// finish works until all tasks are passed on.
func (q *taskQueue) finish() error {
	return q.workUntil(func() bool { return len(q.tasks) == 0 }, true)
}

// startWorker puts one more worker to use.
func (q *taskQueue) startWorker() error {
	if q.running == len(q.workers) {
		if err := q.addWorker(); err != nil {
			return err
		}
	}
	w := q.workers[q.running]
	w.x.halt = &q.halt
	if q.running > 0 {
		q.helpers.Go(func() { q.help(w) })
	}
	q.running++
	return nil
}

// workUntil passes on what is ready, and then goes on until isDone, which is called with the lock held. Meanwhile it
// takes tasks, if it may, or else waits.
func (q *taskQueue) workUntil(isDone func() bool, takesTasks bool) error {
	for {
		q.mu.Lock()
		var work func() error
		for work == nil {
			switch {
			case len(q.tasks) > 0 && (q.tasks[0].done || len(q.tasks[0].output) > 0):
				work = q.passOn
			case isDone():
				q.mu.Unlock()
				return nil
			case takesTasks && q.taken < len(q.tasks):
				t := q.tasks[q.taken]
				q.taken++
				work = func() error { return q.runHere(t) }
			default:
				q.changed.Wait()
			}
		}
		q.mu.Unlock()
		if err := work(); err != nil {
			return err
		}
	}
}

// passOn passes on the waiting results of the first task, and drops that if it is done.
func (q *taskQueue) passOn() error {
	q.mu.Lock()
	t := q.tasks[0]
	output, done := t.output, t.done
	t.output = nil
	t.outputBytes = 0
	if done {
		q.tasks = q.tasks[1:]
		q.taken--
		q.spare = append(q.spare, t.input...)
	} else {
		q.changed.Broadcast() // its worker may be waiting for room
	}
	q.mu.Unlock()
	for _, b := range output {
		if err := q.out(&b.batch); err != nil {
			return err
		}
	}
	q.mu.Lock()
	q.spare = append(q.spare, output...)
	q.mu.Unlock()
	if !done {
		return nil
	}
	if fault, ok := errors.AsType[*workerPanic](t.err); ok {
		panic(fault)
	}
	return t.err
}

// runHere does a task on the goroutine of the stage. Once its turn has come, its results are passed on uncopied.
func (q *taskQueue) runHere(t *task) error {
	hasTurn := func() bool { return q.tasks[0] == t }
	var outErr error
	err := q.workers[0].run(t, func(b *batch) error {
		// Passing on what is ready lets the helpers go on.
		outErr = q.workUntil(func() bool { return hasTurn() || t.outputBytes < taskBytes }, false)
		switch {
		case outErr != nil:
		case hasTurn():
			outErr = q.out(b)
		default:
			q.keep(t, b)
		}
		return outErr
	})
	if outErr != nil {
		return outErr
	}
	q.end(t, err)
	return nil
}

// keep adds a copy of a batch to the results of a task.
func (q *taskQueue) keep(t *task, b *batch) {
	copied := q.copyOf(b)
	q.mu.Lock()
	defer q.mu.Unlock()
	t.output = append(t.output, copied)
	t.outputBytes += copied.bytes
	if q.tasks[0] == t {
		q.changed.Broadcast()
	}
}

func (q *taskQueue) end(t *task, err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	t.done = true
	t.err = err
	q.changed.Broadcast()
}

// help takes tasks until the queue is closed.
func (q *taskQueue) help(w *worker) {
	for {
		if !q.await(func() bool { return q.taken < len(q.tasks) }) {
			return
		}
		t := q.tasks[q.taken]
		q.taken++
		q.mu.Unlock()
		q.end(t, q.runApart(w, t))
	}
}

// await waits for a condition, and returns true with the lock held. It returns false if the queue is closed first.
func (q *taskQueue) await(condition func() bool) bool {
	q.mu.Lock()
	for !q.halt.Load() {
		if condition() {
			return true
		}
		q.changed.Wait()
	}
	q.mu.Unlock()
	return false
}

// workerPanic takes a panic to the goroutine of the query, whose caller may be ready for it, as a web server is.
type workerPanic struct{ text string }

func (p *workerPanic) Error() string { return p.text }

func (q *taskQueue) runApart(w *worker, t *task) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = &workerPanic{fmt.Sprintf("%v\n%s", cause, debug.Stack())}
		}
	}()
	return w.run(t, func(b *batch) error {
		if !q.await(func() bool { return t.outputBytes < taskBytes }) {
			return errHalted
		}
		q.mu.Unlock()
		q.keep(t, b)
		return nil
	})
}

// copiedBatch is a batch with memory of its own, which is used again for later ones.
type copiedBatch struct {
	batch
	buffers columnBuffers
	bytes   int
}

// copyOf returns a copy of a batch. Any goroutine may call it.
func (q *taskQueue) copyOf(b *batch) *copiedBatch {
	var c *copiedBatch
	q.mu.Lock()
	if last := len(q.spare) - 1; last >= 0 {
		c = q.spare[last]
		q.spare = q.spare[:last]
	}
	q.mu.Unlock()
	if c == nil {
		c = new(copiedBatch)
	}
	c.set(b)
	return c
}

func (c *copiedBatch) set(b *batch) {
	const batchBytes, termBytes = 256, 40
	c.reset(b.n, len(b.cols))
	c.records = append(c.records[:0], b.records...)
	c.terms = append(c.terms[:0], b.terms...)
	c.bytes = batchBytes + len(c.records) + termBytes*len(c.terms)
	for i := range c.terms {
		c.bytes += len(c.terms[i].Value())
	}
	for slot, ids := range b.cols {
		if values := b.computed(slot); values != nil {
			c.setComputed(slot, c.buffers.values(slot, b.n))
			copy(c.values[slot], values)
			for i := range values {
				c.bytes += column.ValueBytes + len(values[i].Text)
			}
		}
		if ids != nil {
			c.cols[slot] = c.buffers.ids(slot, b.n)
			c.bytes += idBytes * copy(c.cols[slot], ids)
		}
	}
}
