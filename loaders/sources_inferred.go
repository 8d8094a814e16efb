package loaders

import (
	"context"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// maxFilesFromLoads bounds the files of descriptionFromLoads.
const maxFilesFromLoads = 100

// descriptionFromLoads makes do with the list of a store's loads for a source that has no description, as in a store of
// format 1. That list does not say which path had which kind of file, so paths are given only where there is no doubt.
func descriptionFromLoads(
	ctx context.Context, snapshot *graph.Snapshot, name source.Name, held *graph.Fingerprints,
) (source.Description, error) {
	stats, err := snapshot.Stats()
	if err != nil {
		return source.Description{}, err
	}
	var (
		description  source.Description
		hasLaterPIDs bool
	)
	formats := format.ListOf(newFamilies())
	for _, load := range stats.Loads {
		brings := func(name source.Name) bool { return mayBring(load, formats, name) }
		if !brings(name) {
			withPIDs := []source.Name{source.MetaCSV, source.MetaRDF, source.MappingTables}
			hasLaterPIDs = hasLaterPIDs || slices.ContainsFunc(withPIDs, brings)
			continue
		}
		hasLaterPIDs = false
		description.Loaded = load.Time
		isOtherSource := func(other source.Name) bool {
			return other != name && brings(other) && other.Fingerprint(held).Quads > 0
		}
		if slices.ContainsFunc(source.Names(), isOtherSource) {
			continue
		}
		for _, path := range load.Paths {
			description.Files = slices.DeleteFunc(description.Files, func(f source.File) bool { return f.Path == path })
			description.Files = append(description.Files, source.File{Path: path})
			description.Files = description.Files[max(0, len(description.Files)-maxFilesFromLoads):]
		}
	}
	if name != source.OpenAlex {
		return description, nil
	}
	own := graph.IRI(string(source.OpenAlexGroup))
	selection := graph.Quad{S: own, P: graph.IRI(vocab.RDFType), O: graph.IRI(vocab.Stemma + "Selection"), G: own}
	for _, err := range snapshot.Quads(ctx, selection) {
		note := source.Note{Kind: source.Selected, Text: "--needed-only kept only the records that the store needed"}
		if hasLaterPIDs {
			note.PIDs = &graph.Fingerprint{Quads: -1} // which nothing equals
		}
		description.Notes = append(description.Notes, note)
		return description, err
	}
	return description, nil
}

// mayBring reports whether a load had a kind of file that can belong to a source.
func mayBring(load graph.Load, formats format.List, name source.Name) bool {
	return slices.ContainsFunc(load.Kinds, func(kind graph.LoadKind) bool {
		index := formats.Index(kind.Kind)
		if index < 0 {
			return false
		}
		isRDF := formats[index].Source == ""
		return formats[index].Source == name || isRDF && (name == source.MetaRDF || name == source.RDF)
	})
}
