package sequence

import "sync"

// InParallel has some goroutines, the workers, do the jobs that produce emits, and hands the results to consume in the
// order of the jobs. It returns the first error in that order, once all workers have stopped.
//
// produce and consume run on the caller's goroutine, and never at the same time. work is told the number of its worker,
// from 0, so that each can have state of its own. At most two jobs to a worker wait to be done or consumed.
func InParallel[Job, Result any](
	workers int,
	produce func(emit func(Job) error) error,
	work func(worker int, job Job) (Result, error),
	consume func(Result) error,
) error {
	type task struct {
		job    Job
		result Result
		err    error
		done   chan struct{}
	}
	workers = max(1, workers)
	toDo := make(chan *task, 2*workers)
	toConsume := make(chan *task, 2*workers)
	var running sync.WaitGroup
	defer running.Wait()
	defer close(toDo)
	for worker := range workers {
		running.Go(func() {
			for t := range toDo {
				t.result, t.err = work(worker, t.job)
				close(t.done)
			}
		})
	}

	var failed error
	consumeOldest := func() {
		t := <-toConsume
		<-t.done
		failed = t.err
		if failed == nil {
			failed = consume(t.result)
		}
	}
	err := produce(func(job Job) error {
		if failed == nil && len(toConsume) == cap(toConsume) {
			consumeOldest()
		}
		if failed != nil {
			return failed
		}
		t := &task{job: job, done: make(chan struct{})}
		toConsume <- t
		toDo <- t
		return nil
	})
	for failed == nil && len(toConsume) > 0 {
		consumeOldest()
	}
	if failed != nil {
		return failed
	}
	return err
}
