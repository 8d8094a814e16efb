package sink

import (
	"fmt"
	"slices"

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
	d.sink.Count(SkippedRecords, d.Kind(), 1)
	d.outcome.unmatched.Add(1)
	if d.outcome.skipped.Add(1) == 1 {
		d.sink.suspect(d.outcome)
	}
	return nil
}

// maxSuspects is how many documents with only bad records are named for a part of a load.
const maxSuspects = 1000

// suspect keeps a document with a bad record until the end of the part, when all of its records are known.
func (s *Sink) suspect(o *outcome) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.suspects) == maxSuspects {
		s.suspects = slices.DeleteFunc(s.suspects, func(o *outcome) bool { return o.hasGood.Load() })
	}
	if len(s.suspects) < maxSuspects {
		s.suspects = append(s.suspects, o)
	}
}

// reportAllBadFiles notes the documents of which every record was bad. The workers must be idle.
func (s *Sink) reportAllBadFiles() {
	var notes []string
	for _, o := range s.suspects {
		if !o.hasGood.Load() {
			const text = "nothing was loaded from %v: every record in it is bad (%d)"
			notes = append(notes, fmt.Sprintf(text, o.place, o.skipped.Load()))
		}
	}
	s.suspects = nil
	slices.Sort(notes)
	if len(notes) > maxIgnoredFiles {
		notes = append(notes[:maxIgnoredFiles], "more files have only bad records")
	}
	for _, note := range notes {
		s.part.addNote(note)
	}
}

// Refuse deals with a document of a known kind that is not read, and that the user did not name. Unless it is mere
// documentation, it is a warning, or in a strict load the error that ends the load.
func (s *Sink) Refuse(in *input.Document, kind *input.UnsupportedError) error {
	s.Ignore(in)
	if kind.HoldsNoData || in.IsNote() {
		return nil
	}
	if s.opts.Strict {
		return fmt.Errorf("%w; without --strict it is passed over", kind)
	}
	s.report(Warnings, Problem{Place: in.Place, Cause: "file not loaded", Detail: kind.Error()})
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
