package source

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
)

// notePrefix and a source's name are the name of the store's note that holds its Description, as JSON.
const notePrefix = "source:"

// Description is what a store knows of a source besides its quads.
type Description struct {
	// Loaded is the time of the last load that changed the source, and Quads is how that load left it.
	Loaded time.Time         `json:"loaded"`
	Quads  graph.Fingerprint `json:"quads"`
	// Release is a date, or "" if there is none or several.
	Release string `json:"release,omitempty"`
	// Files has the latest of the paths that were loaded, and OmittedFiles counts the documents under the others.
	Files        []File `json:"files,omitempty"`
	OmittedFiles int64  `json:"omitted_files,omitempty"`
	Notes        []Note `json:"notes,omitempty"`
	// With has the groups that loads keep of the source.
	With scholarly.Groups `json:"with,omitempty"`
	// Lacks has, for what loads have left out on purpose, the paths that had it. It is complete only if TracksGroups.
	Lacks        map[string][]string `json:"lacks,omitempty"`
	TracksGroups bool                `json:"tracks_groups,omitempty"`
	// State is what the source's family gave to Facts.SetState.
	State json.RawMessage `json:"state,omitempty"`
}

// File is a file, a folder or an archive, with what a source got from it.
type File struct {
	Path      string `json:"path"`
	Documents int64  `json:"documents"`
	Quads     int64  `json:"quads"`
}

// NoteKind says what a note means for the answers that rest on its source.
type NoteKind string

// The kinds of note.
const (
	// Incomplete says that a part of the source is missing or short.
	Incomplete NoteKind = "incomplete"
	// Mixed says that records of an earlier release may be left among those of a later one.
	Mixed NoteKind = "mixed"
	// Selected says that --needed-only or --needed has left records out.
	Selected NoteKind = "selected"
	// Remark puts no answer in doubt.
	Remark NoteKind = "remark"
)

// The topics of the notes on OpenAlex and on the Index.
const (
	Works     = "works"
	Sources   = "sources"
	Citations = "citations"
)

// Note is something that users of a source should know. A source has at most one of a Kind and a Topic.
type Note struct {
	Kind NoteKind `json:"kind"`
	// Topic is the part of the source that it is about, or "" for all of it.
	Topic string `json:"topic,omitempty"`
	// Text and Remedy are clauses without a full stop.
	Text   string `json:"text"`
	Remedy string `json:"remedy,omitempty"`
	// PIDs is, in a note of the kind Selected, what KnownPIDs was when the records were selected.
	PIDs *graph.Fingerprint `json:"pids,omitempty"`
}

func (n Note) String() string {
	if n.Remedy == "" {
		return n.Text
	}
	return n.Text + "; " + n.Remedy
}

// Outgrown returns the note that takes the place of n if the store knows other PIDs than those that n selected for.
func (n Note) Outgrown(known graph.Fingerprint) (_ Note, isOutgrown bool) {
	if n.PIDs == nil || *n.PIDs == known {
		return n, false
	}
	if n.Topic == Citations {
		n.Text = "--needed-only selected the Index's citations for other works than the store has now"
		n.Remedy = "load the Index's files again"
		return n, true
	}
	records := map[string]string{Works: "Works", Sources: "Sources"}[n.Topic]
	n.Text = fmt.Sprintf("--needed-only selected OpenAlex's %s for other PIDs than the store has now",
		cmp.Or(records, "records"))
	n.Remedy = "load OpenAlex's files again"
	return n, true
}

func (r *Description) setNote(note Note) {
	r.removeNote(note.Kind, note.Topic)
	r.Notes = append(r.Notes, note)
	slices.SortFunc(r.Notes, func(a, b Note) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Topic, b.Topic))
	})
}

func (r *Description) removeNote(kind NoteKind, topic string) {
	r.Notes = slices.DeleteFunc(r.Notes, func(n Note) bool { return n.Kind == kind && n.Topic == topic })
}

func (r Description) clone() Description {
	r.Files = slices.Clone(r.Files)
	r.Notes = slices.Clone(r.Notes)
	r.Lacks = maps.Clone(r.Lacks)
	return r
}

// Holdings is what one state of a store holds.
type Holdings struct {
	Fingerprints *graph.Fingerprints
	// Descriptions lacks a source that no load has described, or that an update has emptied since.
	Descriptions map[Name]Description
}

// Read returns the holdings of a snapshot. It scans no quads, except in a store of format 1.
func Read(ctx context.Context, snapshot *graph.Snapshot) (Holdings, error) {
	fingerprints, err := snapshot.Fingerprints(ctx)
	if err != nil {
		return Holdings{}, err
	}
	notes, err := snapshot.Notes(notePrefix)
	if err != nil {
		return Holdings{}, err
	}
	h := Holdings{Fingerprints: fingerprints, Descriptions: map[Name]Description{}}
	for _, name := range Names() {
		note, isDescribed := notes[notePrefix+string(name)]
		if !isDescribed {
			continue
		}
		var description Description
		if err := json.Unmarshal(note, &description); err != nil {
			return Holdings{}, fmt.Errorf("the store's description of the source %s is damaged: %w", name, err)
		}
		wasEmptied := description.Quads.Quads > 0 && name.Fingerprint(fingerprints).Quads == 0
		if !wasEmptied {
			h.Descriptions[name] = description
		}
	}
	return h, nil
}

// HasDescriptions reports whether a snapshot has the description of any source, without the scan that Read may need.
func HasDescriptions(snapshot *graph.Snapshot) (bool, error) {
	notes, err := snapshot.Notes(notePrefix)
	return len(notes) > 0, err
}
