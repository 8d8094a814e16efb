// Package sequence converts between tasks that call back and sequences that end with their first error.
package sequence

import (
	"errors"
	"iter"
)

// Pushed returns the values that a task emits. If the reader stops, emit fails.
func Pushed[T any](task func(emit func(T) error) error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var stopped error
		err := task(func(v T) error {
			if stopped == nil && !yield(v, nil) {
				stopped = errors.New("the reader has stopped")
			}
			return stopped
		})
		if err != nil && stopped == nil {
			var zero T
			yield(zero, err)
		}
	}
}

// Drain visits the values of a sequence, up to its first error or that of visit.
func Drain[T any](values iter.Seq2[T, error], visit func(T) error) error {
	for v, err := range values {
		if err != nil {
			return err
		}
		if err := visit(v); err != nil {
			return err
		}
	}
	return nil
}
