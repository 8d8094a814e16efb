package engine

import (
	"errors"
)

// sink takes batches, one after another. An error ends the stream that feeds it.
type sink func(*batch) error

// stream passes all its batches to a sink. Batches are pushed, so that an operator is a plain loop.
type stream func(sink) error

// streamOf returns the stream of one batch.
func streamOf(b *batch) stream { return func(out sink) error { return out(b) } }

// emptySolution returns the one solution that binds nothing.
func (x *execution) emptySolution() *batch { return &batch{n: 1, cols: make([][]ID, x.width)} }

// operator transforms a stream. It may be run many times, but not within its own run.
type operator interface {
	run(in stream, out sink) error
}

// step is an operator in a plan.
type step struct {
	operator
	text  func() string // for explain
	rows  float64       // estimated output
	inner []pipeline
}

// pipeline is operators of which each takes the output of the one before.
type pipeline []step

func (p pipeline) run(in stream, out sink) error {
	for _, s := range p {
		before := in
		in = func(out sink) error { return s.run(before, out) }
	}
	return in(out)
}

// stopSignal is the error with which an operator ends its input early. Each is equal only to itself, so that one LIMIT
// does not swallow the signal of another. The field gives each an address of its own.
type stopSignal struct{ _ byte }

func (*stopSignal) Error() string { return "the stream was stopped" }

// ignoreIn returns err, or nil if it is s.
func (s *stopSignal) ignoreIn(err error) error {
	if errors.Is(err, s) {
		return nil
	}
	return err
}
