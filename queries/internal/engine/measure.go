package engine

import (
	"sync/atomic"
	"time"
)

// measured is an operator that counts the rows that another passes on, and times it.
type measured struct {
	operator
	rows atomic.Int64
	// nanoseconds leaves out the steps before and after it, but not its inner steps.
	nanoseconds atomic.Int64
}

// measure wraps all operators of a pipeline. An operator shares the steps of its inner pipelines, so it runs them
// wrapped too.
func (p pipeline) measure() {
	for i := range p {
		p[i].operator = &measured{operator: p[i].operator}
		for _, inner := range p[i].inner {
			inner.measure()
		}
	}
}

// Batches are pushed, so the run of an operator includes the runs of all others. Its clock stops whenever it calls
// its input or its output, and goes on whenever its input calls it back.
func (m *measured) run(in stream, out sink) error {
	const running, stopped = 1, -1
	input := func(take sink) error {
		defer m.add(stopped, time.Now())
		return in(func(b *batch) error {
			defer m.add(running, time.Now())
			return take(b)
		})
	}
	output := func(b *batch) error {
		defer m.add(stopped, time.Now())
		m.rows.Add(int64(b.n))
		return out(b)
	}
	defer m.add(running, time.Now())
	return m.operator.run(input, output)
}

func (m *measured) add(sign int64, since time.Time) {
	m.nanoseconds.Add(sign * time.Since(since).Nanoseconds())
}
