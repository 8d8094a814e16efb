package engine

import (
	"errors"
)

type (
	sink   func(*batch) error
	stream func(sink) error
)

func once(b *batch) stream { return func(out sink) error { return out(b) } }

// unit returns the one solution that binds nothing.
func (x *exec) unit() *batch { return &batch{n: 1, cols: make([][]ID, x.width)} }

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

type pipeline []step

func (p pipeline) run(in stream, out sink) error {
	for _, s := range p {
		before := in
		in = func(out sink) error { return s.run(before, out) }
	}
	return in(out)
}

// stop ends a stream early. Each is equal only to itself.
type stop struct{ _ byte }

func (*stop) Error() string { return "the stream was stopped" }

// unless returns err, or nil if it is s.
func (s *stop) unless(err error) error {
	if errors.Is(err, s) {
		return nil
	}
	return err
}
