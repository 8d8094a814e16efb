package engine

import (
	"errors"
	"runtime"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

// stage runs some steps on all cores. It cuts their work into tasks, each of which one worker takes through all the
// steps, and passes on the results in the order of the tasks. The tasks are the same for any number of cores, and so
// are the rows and their order.
//
// The first rows go through the steps themselves, so a small query starts no worker, and a LIMIT is reached as early
// as without a stage.
type stage struct {
	x     *execution
	steps pipeline
	// cutsScan says that the first step is a scan for one row, whose quads are shared out. Else the input is.
	cutsScan bool

	workers []*worker     // the first is for the goroutine of x
	cutter  *graph.Cursor // finds the parts of the scan
}

// worker is a copy of the steps of a stage, with an execution of its own.
type worker struct {
	x     *execution
	steps pipeline
}

// taskRows returns the size of a task, after so many rows. Tasks grow, as large ones cost less, but stay small beside
// the whole, so that the cores end together.
func taskRows(done int) int { return min(max(stageFrom, done/4), 8*batchRows) }

// partRows is taskRows for the parts of a scan, whose rows cost less each than those that are looked up.
func partRows(done int) int { return max(batchRows/2, taskRows(done)) }

// workerBytes is the share of the budget for which a query gets one more worker: for its buffers and its tasks.
const workerBytes = 64 << 20

func (s *stage) workerCount() int {
	return int(min(int64(runtime.GOMAXPROCS(0)), 1+s.x.Memory/workerBytes))
}

func (s *stage) run(in stream, out sink) error {
	for _, step := range s.steps {
		j, isJoin := step.operator.(*hashJoin)
		if !isJoin {
			continue
		}
		isShared, err := j.share()
		if err != nil {
			return err
		}
		if !isShared {
			return s.steps.run(in, out)
		}
	}
	return s.runInTasks(in, out)
}

func (s *stage) runInTasks(in stream, out sink) error {
	tasks := &taskQueue{stage: s, out: out}
	defer tasks.close()
	c := &inputCutter{tasks: tasks}
	err := in(func(b *batch) error {
		if s.cutsScan && b.n == 1 && c.done == 0 {
			c.done++
			return s.scanInParts(b, tasks)
		}
		return c.take(b)
	})
	if err == nil && c.waiting.rows > 0 {
		err = c.submit()
	}
	if err != nil {
		return err
	}
	return tasks.finish()
}

// inputCutter makes tasks of the input of a stage.
type inputCutter struct {
	tasks   *taskQueue
	done    int // the rows before the next task
	waiting task
}

func (c *inputCutter) take(b *batch) (err error) {
	for rest := b; rest != nil && err == nil; {
		var piece *batch
		piece, rest = rest.splitAbout(taskRows(c.done) - c.waiting.rows)
		if c.done < stageFrom {
			c.done += piece.n
			err = c.tasks.steps.run(streamOf(piece), c.tasks.out)
			continue
		}
		copied := c.tasks.copyOf(piece)
		c.waiting.input = append(c.waiting.input, copied)
		c.waiting.rows += copied.n
		c.waiting.bytes += copied.bytes
		if c.waiting.rows >= taskRows(c.done) || c.waiting.bytes >= taskBytes {
			err = c.submit()
		}
	}
	return err
}

func (c *inputCutter) submit() error {
	next := c.waiting
	c.waiting = task{}
	c.done += next.rows
	return c.tasks.submit(&next)
}

// splitAbout returns the first n rows of b and the rest, or else b and nil if the rest would be less than as many.
func (b *batch) splitAbout(n int) (first, rest *batch) {
	n = max(n, stageFrom)
	if b.n < 2*n {
		return b, nil
	}
	return b.cut(0, n), b.cut(n, b.n)
}

// scanInParts makes a task of each part of the scan for a row, and waits for them.
func (s *stage) scanInParts(row *batch, tasks *taskQueue) error {
	first := s.steps[0].operator.(*scan)
	first.collectKeys(row)
	if hasMadeUpID(first.keys[0]) {
		return s.steps.run(streamOf(row), tasks.out)
	}
	if s.cutter == nil {
		s.cutter = s.x.Dataset.(Stored).Cursor()
		s.x.closers = append(s.x.closers, s.cutter.Close)
	}
	part := s.cutter.FirstPart(first.keys[0], partRows(0))
	if err := runTask(s.steps, &task{row: row, part: &part}, tasks.out); err != nil {
		return err
	}
	row = &tasks.copyOf(row).batch // as workers may still read it after an error
	for done := 0; ; done += partRows(done) {
		var more bool
		part, more = s.cutter.NextPart(part, partRows(done))
		if err := s.cutter.Err(); err != nil {
			return err
		}
		if !more {
			return tasks.finish()
		}
		if err := tasks.submit(&task{row: row, part: new(part)}); err != nil {
			return err
		}
	}
}

// runTask takes a task through some steps.
func runTask(steps pipeline, t *task, out sink) error {
	if t.part != nil {
		first := steps[0].operator.(*scan)
		first.part = t.part
		defer func() { first.part = nil }()
		return steps.run(streamOf(t.row), out)
	}
	return steps.run(func(take sink) error {
		for _, b := range t.input {
			if err := take(&b.batch); err != nil {
				return err
			}
		}
		return nil
	}, out)
}

// run is runTask that also reports the faults that the steps have only noted.
func (w *worker) run(t *task, out sink) error {
	err := runTask(w.steps, t, func(b *batch) error {
		if err := w.x.check(); err != nil {
			return err
		}
		return out(b)
	})
	if err != nil {
		return err
	}
	return w.x.check()
}

// addWorker makes one more worker.
func (s *stage) addWorker() error {
	x := s.x
	w := &execution{Config: x.Config, ctx: x.ctx, eval: *x.eval.Fork(), width: x.width, main: x}
	w.terms = termTable{x: w, account: w.account()}
	w.eval.IsStored = w.isStored
	// EXISTS needs these, and a worker could not make them up.
	for _, term := range []graph.Term{eval.True, eval.False} {
		w.terms.remember(term, x.terms.id(term))
	}
	if len(s.workers) > 0 {
		snapshot, err := x.Dataset.(Stored).Clone()
		if err != nil {
			return err
		}
		w.Dataset = Stored{snapshot}
		defer func() { x.closers = append(x.closers, snapshot.Close) }() // after its cursors
	}
	x.closers = append(x.closers, func() (err error) {
		for _, closer := range w.closers {
			err = errors.Join(err, closer())
		}
		return err
	})
	s.workers = append(s.workers, &worker{x: w, steps: s.steps.fork(w)})
	return nil
}
