package sequence_test

import (
	"errors"
	"runtime"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/queries/sequence"
)

const jobs = 200

var errStop = errors.New("stop")

// runJobs runs the jobs, of which the second half fail in the named step, and returns the results that arrived.
func runJobs(failing string) ([]int, error) {
	failAt := func(step string, job int) error {
		if step == failing && job >= jobs/2 {
			return errStop
		}
		return nil
	}
	produce := func(emit func(int) error) error {
		for job := range jobs {
			if err := failAt("produce", job); err != nil {
				return err
			}
			if err := emit(job); err != nil {
				return err
			}
		}
		return nil
	}
	work := func(_, job int) (int, error) {
		for range job % 7 {
			runtime.Gosched()
		}
		return job, failAt("work", job)
	}
	var got []int
	err := sequence.InParallel(3, produce, work, func(job int) error {
		if err := failAt("consume", job); err != nil {
			return err
		}
		got = append(got, job)
		return nil
	})
	return got, err
}

func TestInParallelKeepsTheOrderAndStopsAtTheFirstError(t *testing.T) {
	for _, failing := range []string{"nothing", "produce", "work", "consume"} {
		got, err := runJobs(failing)
		wantJobs, wantErr := jobs/2, errStop
		if failing == "nothing" {
			wantJobs, wantErr = jobs, nil
		}
		if len(got) != wantJobs || !slices.IsSorted(got) || !errors.Is(err, wantErr) {
			t.Errorf("when %s fails: %v, with the results %v", failing, err, got)
		}
	}
}
