package loaders

import (
	"fmt"
	"maps"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/oaf"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// Summary says what a load did.
type Summary struct {
	Files int64            `json:"files"` // documents, in archives too
	Read  int64            `json:"read"`  // quads
	Added int64            `json:"added"` // those that were not there already
	Kinds []graph.LoadKind `json:"kinds"`
	// Deleted counts the quads that went, and Replaced the records that took the place of a different copy from an
	// earlier load. Sources has both, and Added, for each source that the load touched.
	Deleted  int64          `json:"deleted"`
	Replaced int64          `json:"replaced"`
	Sources  []SourceChange `json:"sources"`
	// Records says what became of the records of each kind in Kinds.
	Records []Records `json:"records"`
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
	// Without has, by source, the groups of Options.With that the files had and that were not kept.
	Without []UnaskedGroups `json:"without,omitempty"`
	// Needed is nil unless Options.Needed names a list.
	Needed *NeededIDs `json:"needed,omitempty"`
	// Resumed counts the files that were not read again, because an interrupted load had finished them.
	Resumed int64 `json:"resumed,omitempty"`
	// Ignored counts the documents of no known kind in folders and archives,
	// and IgnoredFiles names the first few.
	Ignored      int64    `json:"ignored"`
	IgnoredFiles []string `json:"ignored_files,omitempty"`
	// Unread counts, by reason, the entries of folders and archives that were not opened, such as links.
	Unread map[string]int64 `json:"unread,omitempty"`
	Notes  []string         `json:"notes,omitempty"`
}

// Records accounts for the records in the documents of one kind. Each is loaded, left out or skipped.
type Records struct {
	Kind string `json:"kind"`
	// Loaded counts the records that were taken in, and LoadedBy the same by what they are, if the kind has several.
	// In RDF, a record is a statement.
	Loaded   int64            `json:"loaded"`
	LoadedBy map[string]int64 `json:"loaded_by,omitempty"`
	// LeftOut counts the sound records that are not loaded on purpose, and LeftOutBy the same by reason.
	LeftOut   int64            `json:"left_out"`
	LeftOutBy map[string]int64 `json:"left_out_by,omitempty"`
	// Skipped counts the bad records.
	Skipped int64 `json:"skipped"`
	// PassedOver counts, by their paths, the keys, columns and fields with a value that were not read. It is filled
	// only under Options.Explain. Paths past the first 1,000 are counted together as "(others)".
	PassedOver map[string]int64 `json:"passed_over,omitempty"`
}

func newRecords(counts *sink.Counts, kind string) Records {
	r := Records{
		Kind:       kind,
		Loaded:     counts.Total(sink.Loaded.Of(kind)),
		LoadedBy:   maps.Clone(counts.ByKey[sink.Loaded.Of(kind)]),
		LeftOut:    counts.Total(sink.LeftOut.Of(kind)),
		LeftOutBy:  counts.ByKey[sink.LeftOut.Of(kind)],
		Skipped:    counts.ByKey[sink.SkippedRecords][kind],
		PassedOver: counts.ByKey[sink.PassedOver.Of(kind)],
	}
	delete(r.LoadedBy, sink.Unnamed)
	if r.Loaded+r.LeftOut == 0 && counts.HasGood(kind) {
		// The format knows no larger unit than the statement.
		r.Loaded = counts.ByKey[sink.Quads][kind]
	}
	return r
}

// newSummary gives the counts of a load their public form. It lists the kinds in the given order.
func newSummary(counts *sink.Counts, kinds []string, resumed int64) Summary {
	s := Summary{
		Files:             counts.Total(sink.Files),
		Read:              counts.Total(sink.Quads),
		Skipped:           counts.Total(sink.Skipped),
		SkippedBy:         map[string]int64{},
		Warnings:          counts.Total(sink.Warnings),
		WarningsBy:        map[string]int64{},
		Superseded:        counts.Total(sink.Superseded),
		Unneeded:          counts.Total(sink.Unneeded),
		Entities:          counts.ByKey[oaf.Entities],
		Relations:         counts.ByKey[oaf.Relations],
		DeletedRelations:  counts.Total(oaf.DeletedRelations),
		UnneededRelations: counts.Total(oaf.UnneededRelations),
		Resumed:           resumed,
		Ignored:           counts.Ignored,
		IgnoredFiles:      counts.IgnoredFiles,
		Unread:            counts.ByKey[sink.Unread],
		Notes:             counts.Notes,
	}
	// These two are objects in JSON even if they are empty.
	maps.Copy(s.SkippedBy, counts.ByKey[sink.Skipped])
	maps.Copy(s.WarningsBy, counts.ByKey[sink.Warnings])
	for _, kind := range kinds {
		if files := counts.ByKey[sink.Files][kind]; files > 0 {
			s.Kinds = append(s.Kinds, graph.LoadKind{Kind: kind, Files: files, Read: counts.ByKey[sink.Quads][kind]})
			s.Records = append(s.Records, newRecords(counts, kind))
		}
	}
	if resumed > 0 {
		s.Notes = append(s.Notes,
			fmt.Sprintf("resumed after the files that an earlier load had finished (%d)", resumed))
	}
	return s
}
