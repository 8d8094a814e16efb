package loaders

import (
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
)

const maxIgnoredFiles = 20

// Summary says what a load did.
type Summary struct {
	Files int64            `json:"files"` // documents, in archives too
	Read  int64            `json:"read"`  // quads
	Added int64            `json:"added"` // those that were not there already
	Kinds []graph.LoadKind `json:"kinds"`
	// Skipped counts bad records, and SkippedBy the same by cause.
	Skipped   int64            `json:"skipped"`
	SkippedBy map[string]int64 `json:"skipped_by"`
	// Warnings counts the oddities that cost no record, and WarningsBy the same by cause.
	Warnings   int64            `json:"warnings"`
	WarningsBy map[string]int64 `json:"warnings_by"`
	// Superseded counts the OpenAlex records that gave way to a later copy, or
	// were merged or deleted; Unneeded those that NeededOnly left out.
	Superseded int64 `json:"superseded"`
	Unneeded   int64 `json:"unneeded"`
	// Entities counts OpenAIRE's records by kind, and Relations its relations by the name
	// that they were written with. Of those, the deleted and the unneeded are not stored.
	Entities          map[string]int64 `json:"entities,omitempty"`
	Relations         map[string]int64 `json:"relations,omitempty"`
	DeletedRelations  int64            `json:"deleted_relations,omitempty"`
	UnneededRelations int64            `json:"unneeded_relations,omitempty"`
	// Resumed counts the files that were not read again, because an interrupted load had finished them.
	Resumed int64 `json:"resumed,omitempty"`
	// Ignored counts the documents of no known kind in folders and archives,
	// and IgnoredFiles names the first few.
	Ignored      int64    `json:"ignored"`
	IgnoredFiles []string `json:"ignored_files,omitempty"`
	Notes        []string `json:"notes,omitempty"`
}

// Problem is a bad record or a warning.
type Problem struct {
	File    string
	Members []string // of nested archives, from the outermost inwards
	Line    int
	Cause   string // the same for all problems of a kind
	Detail  string
}

func (p Problem) String() string {
	return input.Place{File: p.File, Members: p.Members, Line: p.Line}.String() + ": " + p.Cause + ": " + p.Detail
}

func emptySummary() Summary {
	return Summary{SkippedBy: map[string]int64{}, WarningsBy: map[string]int64{}}
}

func (l *load) resetCounts() {
	l.totals = emptySummary()
	l.files = map[string]int64{}
	l.found = make([]bool, len(l.paths))
	l.deferred = false
	for _, s := range l.sinks {
		clear(s.read)
		s.unneeded = 0
		s.openaire.resetCounts()
	}
}

// harvest writes the last quads of the files that were just read, returns their counts, and starts anew. The workers must be idle.
func (l *load) harvest() (note stageNote, err error) {
	defer l.resetCounts()
	note = stageNote{Summary: l.totals, Deferred: l.deferred}
	s := &note.Summary
	for i, f := range formats {
		kind := graph.LoadKind{Kind: f.kind, Files: l.files[f.kind]}
		for _, sink := range l.sinks {
			kind.Read += sink.read[i]
		}
		if kind.Files > 0 {
			s.Kinds = append(s.Kinds, kind)
			s.Files += kind.Files
			s.Read += kind.Read
		}
	}
	for _, sink := range l.sinks {
		s.Unneeded += sink.unneeded
		sink.openaire.addTo(s)
		err = errors.Join(err, sink.openaire.flush(sink.writer))
	}
	for i, found := range l.found {
		if found {
			note.Found = append(note.Found, i)
		}
	}
	return note, err
}

// account adds what some files gave, now or in an earlier load, to the state of the load.
func (l *load) account(note stageNote) {
	l.summary.add(note.Summary)
	l.waiting = l.waiting || note.Deferred
	for _, i := range note.Found {
		l.fruitful[i] = true
	}
}

func (s *Summary) add(more Summary) {
	s.Files += more.Files
	s.Read += more.Read
	s.Skipped += more.Skipped
	s.Warnings += more.Warnings
	s.Unneeded += more.Unneeded
	s.DeletedRelations += more.DeletedRelations
	s.UnneededRelations += more.UnneededRelations
	s.Ignored += more.Ignored
	addCounts(&s.SkippedBy, more.SkippedBy)
	addCounts(&s.WarningsBy, more.WarningsBy)
	addCounts(&s.Entities, more.Entities)
	addCounts(&s.Relations, more.Relations)
	for _, k := range more.Kinds {
		if i := slices.IndexFunc(s.Kinds, func(known graph.LoadKind) bool { return known.Kind == k.Kind }); i >= 0 {
			s.Kinds[i].Files += k.Files
			s.Kinds[i].Read += k.Read
		} else {
			s.Kinds = append(s.Kinds, k)
		}
	}
	order := Kinds()
	slices.SortFunc(s.Kinds,
		func(a, b graph.LoadKind) int { return slices.Index(order, a.Kind) - slices.Index(order, b.Kind) })
	s.IgnoredFiles = append(
		s.IgnoredFiles,
		more.IgnoredFiles[:min(len(more.IgnoredFiles), maxIgnoredFiles-len(s.IgnoredFiles))]...)
	slices.Sort(s.IgnoredFiles)
	for _, note := range more.Notes {
		if !slices.Contains(s.Notes, note) {
			s.Notes = append(s.Notes, note)
		}
	}
}

func addCounts(to *map[string]int64, more map[string]int64) {
	for key, n := range more {
		if *to == nil {
			*to = map[string]int64{}
		}
		(*to)[key] += n
	}
}
