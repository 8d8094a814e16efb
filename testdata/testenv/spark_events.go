package testenv

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// SparkWork is what Spark's log of events says that a cluster has done.
type SparkWork struct {
	Jobs int
	// Executors has the sums of the tasks that have ended, by the executor's id. Each worker has one executor. A task
	// that the Connect server ran itself counts under "driver".
	Executors map[string]*SparkTasks
	// LostExecutors is the number of those that went away.
	LostExecutors int
}

// SparkTasks sums up some tasks.
type SparkTasks struct {
	Count int
	CPU   time.Duration
	// RowsRead and RowsWritten count the rows of files. ResultBytes is what the tasks sent back to the Connect server.
	RowsRead, RowsWritten, ResultBytes int64
}

// sparkEvent is the part of a line of the log that SparkWork needs.
type sparkEvent struct {
	Task struct {
		Executor string `json:"Executor ID"`
	} `json:"Task Info"`
	Metrics struct {
		CPU         time.Duration `json:"Executor CPU Time"`
		ResultBytes int64         `json:"Result Size"`
		Input       struct {
			Rows int64 `json:"Records Read"`
		} `json:"Input Metrics"`
		Output struct {
			Rows int64 `json:"Records Written"`
		} `json:"Output Metrics"`
	} `json:"Task Metrics"`
}

// ReadSparkWork reads the log in the folder of SparkOptions.EventLog, as far as it is written.
func ReadSparkWork(dir string) (SparkWork, error) {
	work := SparkWork{Executors: map[string]*SparkTasks{}}
	logs, err := filepath.Glob(filepath.Join(dir, "[^.]*"))
	if err != nil {
		return work, err
	}
	for _, log := range logs {
		text, err := os.ReadFile(log)
		if err != nil {
			return work, err
		}
		for line := range bytes.Lines(text[:bytes.LastIndexByte(text, '\n')+1]) {
			if err := work.add(line); err != nil {
				return work, err
			}
		}
	}
	return work, nil
}

func (w *SparkWork) add(line []byte) error {
	// Most of the log is plans, which need not be decoded.
	is := func(event string) bool { return bytes.HasPrefix(line, []byte(`{"Event":"SparkListener`+event+`"`)) }
	switch {
	case is("JobStart"):
		w.Jobs++
	case is("ExecutorRemoved"):
		w.LostExecutors++
	case is("TaskEnd"):
		var event sparkEvent
		if err := json.Unmarshal(line, &event); err != nil {
			return err
		}
		if w.Executors[event.Task.Executor] == nil {
			w.Executors[event.Task.Executor] = new(SparkTasks)
		}
		tasks := w.Executors[event.Task.Executor]
		tasks.Count++
		tasks.CPU += event.Metrics.CPU
		tasks.RowsRead += event.Metrics.Input.Rows
		tasks.RowsWritten += event.Metrics.Output.Rows
		tasks.ResultBytes += event.Metrics.ResultBytes
	}
	return nil
}

// WhileAWorkerDies calls run with the address of a cluster of two workers, and kills one of them as soon as Spark has
// started some jobs. The test fails unless further jobs follow the loss.
func WhileAWorkerDies(t *testing.T, afterJobs int, run func(url string)) {
	t.Helper()
	log := t.TempDir()
	cluster := StartSpark(t, SparkOptions{Workers: 2, EventLog: log})
	jobsAtKill := make(chan int, 1)
	go func() {
		for t.Context().Err() == nil {
			work, err := ReadSparkWork(log)
			if err == nil && work.Jobs >= afterJobs {
				cluster.KillWorker()
				jobsAtKill <- work.Jobs
				return
			}
			time.Sleep(100 * time.Millisecond)
		}
	}()
	run(cluster.URL)
	work := Must(ReadSparkWork(log))
	if len(jobsAtKill) == 0 || work.Jobs == <-jobsAtKill || work.LostExecutors == 0 {
		t.Errorf("no worker died during the run, which had %d jobs", work.Jobs)
	}
}
