package eval

import (
	"bytes"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Aggregate sums up the values of one group.
type Aggregate interface {
	// Add takes a value, and returns by how many bytes the aggregate has grown.
	// A zero Term is an error in the aggregated expression.
	Add(Term) int
	Result() Term
}

// NewAggregate returns the aggregate that e names, other than COUNT, without its DISTINCT.
func (c *Context) NewAggregate(e *syntax.Expr) Aggregate {
	switch e.Op {
	case "SUM", "AVG":
		return &sum{context: c, average: e.Op == "AVG"}
	case "MIN", "MAX":
		return &extreme{greatest: e.Op == "MAX"}
	case "GROUP_CONCAT":
		return &groupConcat{context: c, separator: e.Separator}
	}
	return &sample{}
}

// sum is SUM and AVG, of numbers or of durations.
type sum struct {
	context         *Context
	total           number
	length          *duration // the total instead, if the first value was a duration
	count           int64
	average, failed bool
}

func (s *sum) Add(t Term) int {
	s.count++
	if s.failed {
		return 0
	}
	s.failed = !s.add(t)
	if s.failed && t.IsLiteral() {
		s.context.warnOnce("no value", "SUM", "SUM and AVG have no value for a group with %s. "+
			"They take either numbers or durations; xsd:decimal() makes a number of a text", brief(t))
	}
	return 0
}

func (s *sum) add(t Term) bool {
	n, ok := numberOf(t)
	if ok && s.length == nil {
		s.total, ok = s.total.apply('+', n)
		return ok
	}
	d, ok := durationOf(t)
	switch {
	case ok && s.count == 1:
		s.length = new(d)
	case ok && s.length != nil:
		*s.length = s.length.plus(d)
	default:
		return false
	}
	return max(s.length.months, -s.length.months) <= maxMonths
}

func (s *sum) Result() Term {
	switch {
	case s.failed:
		return none
	case s.length != nil && s.average:
		return s.length.scaled('/', number{small: s.count})
	case s.length != nil:
		return s.length.term()
	case !s.average || s.count == 0:
		return s.total.term()
	}
	mean, ok := s.total.apply('/', number{small: s.count})
	if !ok {
		return none
	}
	return mean.term()
}

// extreme is MIN and MAX, which follow the order of ORDER BY.
type extreme struct {
	best       Term
	key, spare []byte
	greatest   bool
}

func (e *extreme) Add(t Term) (grown int) {
	if t.IsZero() {
		return 0
	}
	e.spare = AppendSortKey(e.spare[:0], t, e.greatest)
	if e.best.IsZero() || bytes.Compare(e.spare, e.key) < 0 {
		grown = 3 * (len(t.Value()) - len(e.best.Value())) // the term and two keys
		e.best = t.Clone()
		e.key, e.spare = e.spare, e.key
	}
	return grown
}

func (e *extreme) Result() Term { return e.best }

// sample is SAMPLE. It keeps the first value.
type sample struct{ value Term }

func (s *sample) Add(t Term) int {
	if !s.value.IsZero() {
		return 0
	}
	s.value = t.Clone()
	return len(t.Value())
}

func (s *sample) Result() Term { return s.value }

// groupConcat is GROUP_CONCAT.
type groupConcat struct {
	context         *Context
	separator       string
	text            []byte
	started, failed bool
}

func (j *groupConcat) Add(t Term) int {
	before := cap(j.text)
	if !j.context.fits(len(j.text) + len(t.Value())) {
		return 0
	}
	if j.started {
		j.text = append(j.text, j.separator...)
	}
	j.text = append(j.text, t.Value()...)
	j.started = true
	if t.IsZero() || t.IsBlank() {
		j.failed = true
	}
	return cap(j.text) - before
}

func (j *groupConcat) Result() Term {
	if j.failed {
		return none
	}
	return graph.String(string(j.text))
}
