package pidjoin

import (
	"context"
	"errors"
	"fmt"
	"testing"
)

// crowdedJoin has so many runs of rows that they are merged in levels before the first is visited.
func crowdedJoin(t *testing.T) *Join {
	j := New(t.TempDir(), 0)
	t.Cleanup(j.Close)
	w := j.NewWriter()
	for n := range 3000 {
		if err := w.AddRow(fmt.Append(nil, n), nil, make([]byte, 1000)); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return j
}

func TestAContextEndsTheMergeBeforeTheFirstRow(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	rows := 0
	count := func(_, _, _ string) error {
		rows++
		return nil
	}
	err := crowdedJoin(t).Each(ctx, count, func(_, _ string) {})
	if !errors.Is(err, context.Canceled) || rows > 0 {
		t.Errorf("%d rows were visited, and the error is %v", rows, err)
	}
}
