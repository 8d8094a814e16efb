package loaders

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// SourceChange is what a load did to a source.
type SourceChange struct {
	Source string `json:"source"`
	// Added and Deleted count quads, and Replaced the records that took the place of a different copy.
	Added    int64 `json:"added"`
	Deleted  int64 `json:"deleted"`
	Replaced int64 `json:"replaced"`
	// Whole says that Options.Replace applied to the source.
	Whole bool `json:"whole"`
}

// addChanges puts what the commit did into the summary.
func (s *Summary) addChanges(changes graph.Changes, effects []source.Effect) {
	s.Added = changes.Added
	s.Deleted = changes.Deleted
	s.Sources = []SourceChange{}
	for _, effect := range effects {
		s.Replaced += effect.Replaced
		s.Sources = append(s.Sources, SourceChange{
			Source:   string(effect.Source),
			Added:    effect.Added,
			Deleted:  effect.Deleted,
			Replaced: effect.Replaced,
			Whole:    effect.Whole,
		})
	}
}

// chosenGraph returns the graph of Options.Graph, or the zero Term.
func (l *load) chosenGraph() graph.Term {
	if l.opts.Graph == "" {
		return graph.Term{}
	}
	return graph.IRI(l.opts.Graph)
}

func (l *load) sourceOptions() source.Options {
	return source.Options{
		Strict:     l.opts.Strict,
		Replace:    l.opts.Replace,
		NeededOnly: l.opts.NeededOnly,
		Graph:      l.chosenGraph(),
		With:       l.with,
		Cut:        l.cutSources(),
	}
}

func (l *load) origins() (origins []sink.Origin) {
	for _, f := range l.formats {
		origin := sink.Origin{Source: f.Source, Supplement: f.Supplement}
		if f.Source != "" {
			origin.With = l.sources.With(f.Source)
		}
		origins = append(origins, origin)
	}
	return origins
}

// checkGraph refuses Options.Graph for a format that has graphs of its own.
func (l *load) checkGraph(f format.Format) error {
	if l.opts.Graph == "" || f.Source == "" || f.TakesGraph {
		return nil
	}
	return fmt.Errorf("--graph is for RDF and MARC, and this file is of the kind %s, which the analyses look for in "+
		"the graphs of the source %s; load it without --graph, and to keep two releases apart use two stores",
		f.Kind, f.Source)
}

// warnOfSources gives the warnings that follow from the commit.
func (l *load) warnOfSources() {
	for _, w := range l.sources.Warnings {
		l.sink.WarnAt(placeOfPath(w.Path), w.Cause, w.Detail)
	}
	if l.opts.Graph != "" && !l.sink.GraphWasUsed() && l.sink.Totals().Total(sink.Quads) > 0 {
		const detail = "each statement names its own graph and stays there, so nothing went into %s"
		l.sink.WarnAt(placeOfPath(l.paths[0]), "--graph not used", fmt.Sprintf(detail, l.opts.Graph))
	}
}

func placeOfPath(path string) input.Place {
	if path == input.Stdin {
		return input.Place{File: "standard input"}
	}
	return input.Place{File: path}
}
