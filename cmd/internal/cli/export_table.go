package cli

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/loaders"
)

// writesFolder reports whether the result is a quad table.
func (*exportCmd) writesFolder(flags session.Flags) bool {
	if flags.Format != "" {
		return strings.EqualFold(flags.Format, output.Parquet)
	}
	return strings.EqualFold(filepath.Ext(filepath.Clean(flags.Output)), ".parquet")
}

// writeTable writes a quad table, or adds to one.
func (c *exportCmd) writeTable(s *session.Session) error {
	switch {
	case !s.ToFile():
		return session.Usagef("a quad table is a folder of Parquet files; name it with -o DIR")
	case c.Parts != "":
		return session.Usagef("--parts is for RDF files; a quad table is divided by itself")
	}
	if err := s.ClaimTable(s.Output, c.Replace); err != nil {
		return err
	}
	contents, err := quadtable.ReadContents(s.Output)
	if err != nil {
		return err
	}
	opts, err := c.tableOptions(s, contents.Parts())
	if err != nil {
		return err
	}
	var exported *quadtable.Exported
	err = s.ReadStore("export", func(snapshot *graph.Snapshot) (err error) {
		opts.Graphs, _, err = c.graphs(s, snapshot)
		if err != nil {
			return err
		}
		opts.Sources, err = tableSources(s, snapshot, opts.Graphs)
		if err != nil {
			return err
		}
		exported, err = quadtable.Export(s.Context(), snapshot, s.Output, opts)
		return err
	})
	if exported != nil {
		defer exported.Discard()
	}
	if err != nil {
		return err
	}
	if err := exported.Publish(); err != nil {
		return err
	}
	s.Committed()
	tellExported(s, exported)
	if !opts.Replace && len(exported.Added) > 0 {
		warnOfEarlierParts(s, contents.Parts(), exported.Added)
	}
	return nil
}

// tableOptions decides what becomes of the parts that the table has. Files are added to it. A store takes the place
// of an earlier store, as it does in a file, but not unasked of what many machines may have put together.
func (c *exportCmd) tableOptions(s *session.Session, held []quadtable.Part) (quadtable.Options, error) {
	opts := quadtable.Options{Replace: c.Replace, Origin: quadtable.Added, Memory: int64(s.Memory)}
	if len(s.Data) > 0 || c.Append {
		return opts, nil
	}
	isAdded := func(part quadtable.Part) bool {
		return part.Origin != quadtable.FromStore && part.Graph == ""
	}
	if !c.Replace && slices.ContainsFunc(held, isAdded) {
		return opts, fmt.Errorf("the table in %s holds more than an earlier export of a store; "+
			"say --append to add this store to it, or --replace to keep only this store", s.Output)
	}
	opts.Origin = quadtable.FromStore
	opts.Replace = true
	return opts, nil
}

// tableSources returns what the store knows of the sources of some graphs, of which none stands for all.
func tableSources(s *session.Session, snapshot *graph.Snapshot, graphs []graph.Term) ([]quadtable.Source, error) {
	loaded, err := loaders.Sources(s.Context(), snapshot)
	var sources []quadtable.Source
	for _, source := range loaded {
		isOfSource := func(name graph.Term) bool { return loaders.SourceOf(graph.GroupOf(name)) == source.Name }
		if len(graphs) > 0 && !slices.ContainsFunc(graphs, isOfSource) {
			continue
		}
		described := quadtable.Source{Name: source.Name, Release: source.Release, With: source.With}
		if len(graphs) == 0 { // otherwise the store has counted more than is exported
			described.Quads = source.Quads
		}
		for _, file := range source.Files {
			described.Paths = append(described.Paths, file.Path)
		}
		for _, note := range source.Notes {
			described.Notes = append(described.Notes, quadtable.Note(note))
		}
		for _, group := range source.WithInPart {
			text := "some records were loaded without " + group
			note := quadtable.Note{Doubt: loaders.Incomplete, Topic: group, Text: text}
			described.Notes = append(described.Notes, note)
		}
		sources = append(sources, described)
	}
	return sources, err
}

func tellExported(s *session.Session, exported *quadtable.Exported) {
	quads := output.Count(exported.Quads, "quad")
	if len(exported.Added)+len(exported.Dropped) == 0 && exported.Quads > 0 {
		s.Tell("the table in %s has these %s already", s.Output, quads)
		return
	}
	s.Tell("wrote %s to the table in %s", quads, s.Output)
	if len(exported.Dropped) > 0 {
		s.Tell("they take the place of %s", output.Count(int64(len(exported.Dropped)), "earlier part"))
	}
	var lost []string
	for _, part := range exported.Dropped {
		if part.Origin == quadtable.FromSpark && part.Graph != "" {
			lost = append(lost, part.Graph)
		}
	}
	if len(lost) > 0 {
		s.Warn("derived graphs dropped", "what the cluster had derived from the earlier data is gone: %s",
			strings.Join(lost, ", "))
	}
}

// warnOfEarlierParts warns of what does not fit together in a table to which parts were added.
func warnOfEarlierParts(s *session.Session, earlier, added []quadtable.Part) {
	for _, source := range quadtable.Sources(slices.Concat(earlier, added)) {
		for _, doubt := range source.Doubts() {
			s.Warn(quadtable.DoubtCause, "the source %s in this table is in doubt (%s)", source.Name, doubt)
		}
	}
	if slices.ContainsFunc(earlier, func(part quadtable.Part) bool { return part.Graph != "" }) {
		s.Warn("stale result", "the table's derived graphs know nothing of these quads; run their analyses again")
	}
	// The loader states a product's funders from two records, and only if it has both.
	hasFunding := func(source quadtable.Source) bool {
		return source.Name == "openaire" && slices.Contains(source.With, "funding")
	}
	if slices.ContainsFunc(quadtable.Sources(earlier), hasFunding) &&
		slices.ContainsFunc(quadtable.Sources(added), hasFunding) {
		s.Warn("funding in parts", "a product of OpenAIRE gets its funders only if one export has both its link to a "+
			"project and that project; give the files of the projects to each export that has relations")
	}
	var known []string
	for _, source := range quadtable.Sources(earlier) {
		known = append(known, source.Paths...)
	}
	isKnown := func(path string) bool { return path != "-" && slices.Contains(known, path) }
	for _, source := range quadtable.Sources(added) {
		at := slices.IndexFunc(source.Paths, isKnown)
		if at >= 0 {
			s.Warn("converted before", "the table also keeps what %s gave earlier; "+
				"if this is a newer release, write it into a new folder, or begin it with --replace", source.Paths[at])
			return
		}
	}
}
