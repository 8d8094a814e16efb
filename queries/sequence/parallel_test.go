package sequence_test

import (
	"errors"
	"runtime"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/queries/sequence"
)

func TestInParallelKeepsTheOrderAndStopsAtTheFirstError(t *testing.T) {
	const jobs = 200
	errStop := errors.New("stop")
	for _, failing := range []string{"nothing", "produce", "work", "consume"} {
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
		wantJobs, wantErr := jobs/2, errStop
		if failing == "nothing" {
			wantJobs, wantErr = jobs, nil
		}
		if len(got) != wantJobs || !slices.IsSorted(got) || !errors.Is(err, wantErr) {
			t.Errorf("when %s fails: %v, with the results %v", failing, err, got)
		}
	}
}
