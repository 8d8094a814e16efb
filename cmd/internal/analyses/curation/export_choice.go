package curation

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// This file finds the resources that the ids or the query of meta export choose.

func (e *export) isOfAll() bool { return len(e.IDs) == 0 && e.File == "" && e.query == nil }

// readFlags finds wrong usage before any source is opened.
func (e *export) readFlags() (err error) {
	if slices.Equal(e.IDs, []string{"-"}) && e.File == "" {
		e.IDs, e.File = nil, "-"
	}
	for _, id := range e.IDs {
		if err := ids.Check(id); err != nil {
			return session.Usage(err)
		}
	}
	if e.At != "" {
		e.at, err = provenance.ParseTime(e.At, nil)
		if err != nil {
			return session.Usagef("--at: %w", err)
		}
	}
	return cmp.Or(e.session.WillRead(e.File), e.readQuery())
}

func (e *export) readQuery() (err error) {
	if e.Query == "" && e.QueryFile == "" {
		return nil
	}
	text := e.Query
	if e.QueryFile != "" {
		data, err := e.session.ReadFile(e.QueryFile)
		if err != nil {
			return err
		}
		text = string(data)
	}
	e.query, err = queries.Parse(text, "")
	if err != nil {
		return fmt.Errorf("%s, %w", cmp.Or(e.QueryFile, "--query"), err)
	}
	if e.query.Form() != queries.Select || len(e.query.Vars()) == 0 {
		return session.Usagef("the query must be a SELECT whose first column has the resources")
	}
	return nil
}

// eachChosen emits the resources of the ids, of the file and of the query, in that order.
func (e *export) eachChosen(emit func(graph.Term) error) error {
	if err := e.eachNamed(slices.Values(e.IDs), "", emit); err != nil {
		return err
	}
	if e.File != "" {
		err := e.session.Open(e.File, func(list io.Reader) error { return e.eachListed(list, emit) })
		if err != nil {
			return err
		}
	}
	if e.query == nil {
		return nil
	}
	return sequence.Drain(e.source.Select(e.session.Context(), e.query), func(row []graph.Term) error {
		if row[0].IsZero() {
			return nil
		}
		return e.emitIfResource(row[0], emit)
	})
}

func (e *export) eachListed(list io.Reader, emit func(graph.Term) error) error {
	var fault error
	texts := func(yield func(string) bool) {
		for text, err := range loaders.List(list, func(text string) (string, error) { return text, ids.Check(text) }) {
			fault = err
			if err != nil || !yield(text) {
				return
			}
		}
	}
	err := e.eachNamed(texts, e.File, emit)
	if fault != nil {
		return fmt.Errorf("%s, %w", e.File, fault)
	}
	return err
}

// eachNamed emits the resources that some ids name. One that names none is an error if it was typed, and a warning if
// it stands in a file, which may be long.
func (e *export) eachNamed(texts iter.Seq[string], file string, emit func(graph.Term) error) error {
	const batchSize = 1024
	var batch []string
	flush := func() error {
		defer func() { batch = batch[:0] }()
		return e.eachSurvivor(batch, emit)
	}
	reader := ids.Reader{Source: e.source, MetaOnly: true}
	err := sequence.Drain(reader.Each(e.session.Context(), texts), func(match ids.Match) error {
		switch {
		case match.Err != nil && file == "":
			return match.Err
		case match.Err != nil:
			e.absent++
			e.session.Warn("no row", "%s: %v; it has no row", file, match.Err)
		case len(match.Entities) > 1:
			e.session.Warn("shared id", "%d entities have %s; each has a row", len(match.Entities), match.Text)
		}
		for _, entity := range match.Entities {
			batch = append(batch, entity.Value())
		}
		if len(batch) < batchSize {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// eachSurvivor emits some entities, or what they have been merged into. In the past each stands for itself.
func (e *export) eachSurvivor(iris []string, emit func(graph.Term) error) error {
	survivors := map[string]string{}
	if e.at.IsZero() && len(iris) > 0 {
		resolutions := e.archive.Resolve(e.session.Context(), slices.Values(iris))
		err := sequence.Drain(resolutions, func(r provenance.Resolution) error {
			for _, text := range r.Warnings {
				e.session.Warn("doubtful merge", "%s", text)
			}
			if r.Survivor != nil && *r.Survivor != r.ID {
				survivors[r.ID] = *r.Survivor
				e.session.Warn("merged", "%s was merged into %s, which takes its place",
					withOMIDs(r.ID), withOMIDs(*r.Survivor))
			} else if r.Status == provenance.Deleted {
				e.session.Warn("deleted", "%s was deleted; --at gives it as it was", withOMIDs(r.ID))
			}
			return nil
		})
		if err != nil && !errors.Is(err, provenance.ErrNoProvenance) {
			return err
		}
	}
	for _, iri := range iris {
		if err := e.emitIfResource(graph.IRI(cmp.Or(survivors[iri], iri)), emit); err != nil {
			return err
		}
	}
	return nil
}

func (e *export) emitIfResource(entity graph.Term, emit func(graph.Term) error) error {
	kind, isOfMeta := strings.CutPrefix(entity.Value(), vocab.Meta)
	if !entity.IsIRI() || isOfMeta && !strings.HasPrefix(kind, "br/") {
		e.absent++
		e.session.Warn("no row", "%.200s is not a bibliographic resource, so it has no row", ids.Short(entity))
		return nil
	}
	return emit(entity)
}
