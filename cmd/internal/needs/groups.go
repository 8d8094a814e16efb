package needs

import (
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/works"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
)

// sourcesOfNeed has the sources that answer a need only if they were loaded with its group. OpenAIRE's authors and
// relations are always kept, and so are the Index's citations.
var sourcesOfNeed = map[queries.Need][]string{
	queries.NeedsAuthors:      {"meta-csv", "openalex"},
	queries.NeedsAffiliations: {"openalex"},
	queries.NeedsCitations:    {"openalex"},
	queries.NeedsRetractions:  {"openalex"},
}

// isSourceOfWorks reports whether a source is one of those that --with is about.
func isSourceOfWorks(s loaders.Source) bool {
	return slices.Contains([]string{"meta-csv", "index", "openalex", "openaire"}, s.Name)
}

// eachSourceOfWorks visits what the stores and quad tables hold of the sources of works. The snapshot is nil for a quad
// table. A server does not tell what it holds.
func eachSourceOfWorks(ctx context.Context, source queries.Source, visit func(loaders.Source, *graph.Snapshot)) error {
	divisible, ok := source.(queries.Divisible)
	if !ok {
		return nil
	}
	visitAll := func(sources []loaders.Source, snapshot *graph.Snapshot) {
		for _, s := range sources {
			if isSourceOfWorks(s) {
				visit(s, snapshot)
			}
		}
	}
	stores, _ := divisible.Parts()
	for _, store := range stores {
		err := session.WithSnapshot(store, func(snapshot *graph.Snapshot) error {
			sources, err := loaders.Sources(ctx, snapshot)
			visitAll(sources, snapshot)
			return err
		})
		if err != nil {
			return err
		}
	}
	sources, err := session.TableSources(ctx, source)
	visitAll(sources, nil)
	return err
}

// warnOfPartialSources warns of the sources that were loaded without the group of a need. If the answer depends on all
// works, it also warns of those of which only some records were kept.
func warnOfPartialSources(ctx context.Context, source queries.Source, need queries.Need, readsAll bool) error {
	return eachSourceOfWorks(ctx, source, func(s loaders.Source, _ *graph.Snapshot) {
		if slices.Contains(sourcesOfNeed[need], s.Name) {
			warnOfGroups(ctx, s, groupsOfNeed[need])
		}
		for _, note := range s.Notes {
			if readsAll && note.IsSelection && note.Doubt == "" && note.Topic != "sources" {
				warning.Report(ctx, works.MissingCause,
					"the answer has only what is loaded of %s: %s", s.Name, note.Text)
			}
		}
	})
}

// graphsOfWorks has the graphs of the sources whose records lack authors and details without --with.
var graphsOfWorks = map[string]string{"meta-csv": "metaCSV", "openalex": "openAlex", "openaire": "openAIRE"}

// WarnOfUnloadedGroups warns if records lack authors or details because their source was loaded without them.
func WarnOfUnloadedGroups(ctx context.Context, source queries.Source, records []works.Record) error {
	return eachSourceOfWorks(ctx, source, func(s loaders.Source, snapshot *graph.Snapshot) {
		lacksAuthors, lacksDetails := false, false
		for _, r := range records {
			if isWorkOf(ctx, s.Name, r, snapshot) {
				lacksAuthors = lacksAuthors || len(r.Authors) == 0
				lacksDetails = lacksDetails || r.Volume+r.Issue+r.Pages == ""
			}
		}
		var groups []string
		if lacksAuthors && slices.Contains(sourcesOfNeed[queries.NeedsAuthors], s.Name) {
			groups = append(groups, "authors")
		}
		if lacksDetails && slices.Contains(slices.Concat(s.Without, s.WithInPart), "details") {
			groups = append(groups, "details")
		}
		warnOfGroups(ctx, s, groups)
	})
}

// startOfWorks has the start of the IRIs of each source's works.
var startOfWorks = map[string]string{
	"meta-csv": vocab.Meta + "br/",
	"openalex": vocab.OpenAlex + "W",
	"openaire": vocab.OpenAIRE + "product:",
}

// isWorkOf reports whether a record has a title in the graph of a source. Without a snapshot it goes by the IRI, which
// saves a cluster a job for each record.
func isWorkOf(ctx context.Context, source string, r works.Record, snapshot *graph.Snapshot) bool {
	if snapshot == nil {
		start, hasWorks := startOfWorks[source]
		return hasWorks && r.Title != "" && strings.HasPrefix(r.ID, start)
	}
	isVenue := strings.HasPrefix(r.ID, vocab.OpenAlex+"S")
	title := graph.Quad{
		S: graph.IRI(r.ID),
		P: graph.IRI(vocab.DCTerms + "title"),
		G: graph.IRI(vocab.Stemma + graphsOfWorks[source]),
	}
	for _, err := range snapshot.Quads(ctx, title) {
		return err == nil && !isVenue // the record was read from this store, so it can be read
	}
	return false
}

func warnOfGroups(ctx context.Context, s loaders.Source, groups []string) {
	var absent, partial []string
	for _, group := range groups {
		if slices.Contains(s.WithInPart, group) {
			partial = append(partial, group)
		} else if !slices.Contains(s.With, group) {
			absent = append(absent, group)
		}
	}
	if len(absent) > 0 {
		warning.Report(ctx, works.MissingCause, "%s was loaded without its %s; load it again with --with %s",
			s.Name, strings.Join(absent, " and "), strings.Join(absent, ","))
	}
	if len(partial) > 0 {
		warning.Report(ctx, works.MissingCause, "some records of %s were loaded without their %s; "+
			"load all its files again with --with %s",
			s.Name, strings.Join(partial, " and "), strings.Join(partial, ","))
	}
}
