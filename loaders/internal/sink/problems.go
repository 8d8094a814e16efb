package sink

import (
	"fmt"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

// Problem is a bad record or a warning.
type Problem struct {
	Place  input.Place
	Cause  string // the same for all problems of a kind
	Detail string
}

// Bad reports a record that is skipped. In a strict load it returns the error that ends the load instead.
// The line is 0 in a format that has no lines.
func (d *Document) Bad(line int, cause, detail string) error {
	place := d.Place.At(line)
	if d.sink.opts.Strict {
		return place.Wrap(fmt.Errorf("%s: %s; without --strict the record is skipped", cause, detail))
	}
	d.sink.report(Skipped, Problem{Place: place, Cause: cause, Detail: detail})
	return nil
}

// Warn reports an oddity in a record that is kept.
func (d *Document) Warn(line int, cause, detail string) {
	d.sink.report(Warnings, Problem{Place: d.Place.At(line), Cause: cause, Detail: detail})
}

// Note adds a remark on the load as a whole to its summary. The same text is kept once.
func (d *Document) Note(text string) {
	d.sink.mu.Lock()
	defer d.sink.mu.Unlock()
	d.sink.part.addNote(text)
}

func (s *Sink) report(counter Counter, p Problem) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.part.add(counter, p.Cause, 1)
	s.opts.Warn(p)
}
