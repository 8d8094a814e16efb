package status

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/loaders"
)

// Source is what is loaded of one source.
type Source struct {
	Source  string               `json:"source"`
	Quads   int64                `json:"quads"`
	Loaded  *string              `json:"loaded"`
	Release *string              `json:"release"`
	Notes   []string             `json:"notes"`
	Doubts  []string             `json:"doubts"`
	Files   []loaders.SourceFile `json:"files"`
	// With, WithInPart and Without name groups of --with, as in loaders.Source.
	With       []string `json:"with,omitempty"`
	WithInPart []string `json:"with_in_part,omitempty"`
	Without    []string `json:"without,omitempty"`
}

func newSource(source loaders.Source) Source {
	status := Source{
		Source: source.Name,
		Quads:  source.Quads,
		Notes:  []string{},
		Doubts: []string{},
		Files:  append([]loaders.SourceFile{}, source.Files...),

		With:       source.With,
		WithInPart: source.WithInPart,
		Without:    source.Without,
	}
	if !source.Loaded.IsZero() {
		status.Loaded = new(source.Loaded.Format(time.RFC3339))
	}
	if source.Release != "" {
		status.Release = &source.Release
	}
	for _, note := range source.Notes {
		if note.Doubt == "" {
			status.Notes = append(status.Notes, note.String())
			continue
		}
		status.Notes = append(status.Notes, note.Doubt+": "+note.String())
		if !slices.Contains(status.Doubts, note.Doubt) {
			status.Doubts = append(status.Doubts, note.Doubt)
		}
	}
	return status
}

// AllNotes returns the notes, after sentences about the groups.
func (s Source) AllNotes() (notes []string) {
	if len(s.With) > 0 {
		notes = append(notes, "loaded with "+strings.Join(s.With, ", "))
	}
	if len(s.WithInPart) > 0 {
		notes = append(notes, "some records were loaded without "+strings.Join(s.WithInPart, ", "))
	}
	if len(s.Without) > 0 {
		notes = append(notes, "its files have more; to keep it, load them with --with "+strings.Join(s.Without, ","))
	}
	return append(notes, s.Notes...)
}

// Origin says which release a source is, and when and from where it was last loaded.
func (s Source) Origin() string {
	var parts []string
	if s.Release != nil {
		parts = append(parts, "release "+*s.Release)
	}
	if s.Loaded != nil {
		parts = append(parts, "loaded "+ToMinute(*s.Loaded))
	}
	if len(s.Files) > 0 {
		last := s.Files[len(s.Files)-1]
		parts = append(parts, "from "+filepath.Base(last.Path))
	}
	text := strings.Join(parts, ", ")
	if len(s.Files) > 1 {
		text += fmt.Sprintf(" and %d more", len(s.Files)-1)
	}
	return text
}

// ToMinute shortens a time in RFC 3339.
func ToMinute(text string) string {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return text
	}
	return t.UTC().Format("2006-01-02 15:04 MST")
}
