package loaders

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// Source is what a store holds of one source. A source is known by its graphs, so a quad belongs to it whether a load
// or an update brought it. Derived graphs belong to none.
type Source struct {
	// Name is one of SourceNames.
	Name  string
	Quads int64
	// Groups are those of its groups of graphs that have quads.
	Groups []graph.Group
	// Loaded is the time of the last load that changed it. It is zero if none is known.
	Loaded time.Time
	// Release is the date in its manifest or in the names of its files, or "" if there is none.
	Release string
	// Files has the latest hundred of the paths that it was loaded from.
	Files []SourceFile
	Notes []SourceNote
	// With names the groups of Options.With that it was loaded with, and WithInPart those of them that some of its
	// records may lack, because they were loaded before the group was asked for.
	With, WithInPart []string
	// Without names the groups that its files had, and that were not loaded.
	Without []string
}

// SourceFile is a file, a folder or an archive.
type SourceFile struct {
	Path string `json:"path"`
	// Documents counts the files in it that belong to the source. It is 0 if that is not known.
	Documents int64 `json:"documents"`
}

// SourceNote is something that the users of a source should know.
type SourceNote struct {
	// Doubt is "" for a note that puts no answer in doubt, and else Incomplete, Mixed or Outgrown.
	Doubt string
	// IsSelection says that it tells of records that Options.NeededOnly has left out or, if the Topic is "list",
	// Options.Needed.
	IsSelection bool
	// Topic is the part of the source that it is about, such as OpenAlex's "works" or "sources", or "" for all.
	Topic string
	// Text and Remedy are clauses without a full stop. There may be no Remedy.
	Text, Remedy string
}

// The doubts about a source. Each is also the cause of the warning with which a load tells of it.
const (
	// Incomplete says that a part of it is missing or short, or was not on the list of Options.Needed.
	Incomplete = source.IncompleteCause
	// Mixed says that it may hold records of more than one release.
	Mixed = source.MixedCause
	// Outgrown says that Options.NeededOnly selected its records for other PIDs than the store has now.
	Outgrown = source.OutgrownCause
)

// String returns the text and the remedy.
func (n SourceNote) String() string { return source.Note{Text: n.Text, Remedy: n.Remedy}.String() }

// SourceNames returns the names of the sources that a store can hold.
func SourceNames() (names []string) {
	for _, name := range source.Names() {
		names = append(names, string(name))
	}
	return names
}

// SourceOf returns the name of the source that has a group of graphs, or "" if the group is derived.
func SourceOf(group graph.Group) string { return string(source.Of(group)) }

// Sources returns the sources that a snapshot holds, in the order of SourceNames. It reads no quads, except in a store
// of format 1, which it scans once.
func Sources(ctx context.Context, snapshot *graph.Snapshot) ([]Source, error) {
	holdings, err := source.Read(ctx, snapshot)
	if err != nil {
		return nil, err
	}
	var sources []Source
	for _, name := range source.Names() {
		description, isDescribed := holdings.Descriptions[name]
		quads := name.Fingerprint(holdings.Fingerprints)
		if !isDescribed && quads.Quads == 0 {
			continue
		}
		if !isDescribed {
			if description, err = descriptionFromLoads(ctx, snapshot, name, holdings.Fingerprints); err != nil {
				return nil, err
			}
		}
		s := Source{
			Name:       string(name),
			Quads:      quads.Quads,
			Groups:     name.Groups(holdings.Fingerprints),
			Loaded:     description.Loaded,
			Release:    description.Release,
			With:       holdings.With(name).Names(),
			WithInPart: description.WithInPart().Names(),
			Without:    description.Unasked().Names(),
			Notes:      notesOf(description, source.KnownPIDs(holdings.Fingerprints)),
		}
		for _, file := range description.Files {
			s.Files = append(s.Files, SourceFile{Path: file.Path, Documents: file.Documents})
		}
		if isDescribed && quads != description.Quads {
			s.Notes = append(s.Notes, SourceNote{Text: "an update has changed it since it was loaded"})
		}
		sources = append(sources, s)
	}
	return sources, nil
}

// DoubtfulSources returns those of Sources that are in doubt, with only the notes that say so. It is cheap enough to
// call before each query, and so gives none for a store of format 1.
func DoubtfulSources(ctx context.Context, snapshot *graph.Snapshot) ([]Source, error) {
	hasDescriptions, err := source.HasDescriptions(snapshot)
	if !hasDescriptions || err != nil {
		return nil, err
	}
	sources, err := Sources(ctx, snapshot)
	for i, s := range sources {
		sources[i].Notes = slices.DeleteFunc(s.Notes, func(n SourceNote) bool { return n.Doubt == "" })
	}
	return slices.DeleteFunc(sources, func(s Source) bool { return len(s.Notes) == 0 }), err
}

func notesOf(description source.Description, knownPIDs graph.Fingerprint) (notes []SourceNote) {
	doubts := map[source.NoteKind]string{source.Incomplete: Incomplete, source.Mixed: Mixed}
	for _, note := range description.Notes {
		doubt := doubts[note.Kind]
		if note.Kind == source.Selected && note.Topic == source.ListTopic {
			doubt = Incomplete
		}
		note, isOutgrown := note.Outgrown(knownPIDs)
		if isOutgrown {
			doubt = Outgrown
		}
		notes = append(notes, SourceNote{
			Doubt:       doubt,
			IsSelection: note.Kind == source.Selected,
			Topic:       note.Topic,
			Text:        note.Text,
			Remedy:      note.Remedy,
		})
	}
	return notes
}

// ErrNotLoaded is part of the error of Unload for a source that the store does not hold.
var ErrNotLoaded = errors.New("the store does not hold that source")

// Unload takes a source out of a store, gives its disk space back, and returns the number of its quads. It is atomic.
// The graphs that were derived from the source stay, and are stale.
func Unload(ctx context.Context, store *graph.Store, name string) (quads int64, err error) {
	if !slices.Contains(SourceNames(), name) {
		return 0, fmt.Errorf("%q is not a source; the sources are %s", name, strings.Join(SourceNames(), ", "))
	}
	tx, err := store.Begin(ctx)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	change, err := source.Begin(ctx, tx, source.Options{})
	if err != nil {
		return 0, err
	}
	if !change.Unload(source.Name(name)) {
		return 0, fmt.Errorf("%s: %w", name, ErrNotLoaded)
	}
	changes, err := tx.Commit(ctx)
	return changes.Deleted, err
}
