package quadtable

import (
	"slices"
	"strings"
)

// Source is what a part, or a whole table, holds of one source.
type Source struct {
	Name    string `json:"source"`
	Release string `json:"release,omitempty"`
	// Quads is their number when they were exported, once for each part. A part of some chosen graphs adds none.
	Quads int64 `json:"quads"`
	// Paths are some of those that it was loaded from.
	Paths []string `json:"paths,omitempty"`
	// With names the optional groups of statements that it was loaded with.
	With  []string `json:"with,omitempty"`
	Notes []Note   `json:"notes,omitempty"`
}

// Note is something that the users of a source should know. It has the fields of loaders.SourceNote.
type Note struct {
	Doubt       string `json:"doubt,omitempty"`
	IsSelection bool   `json:"selection,omitempty"`
	Topic       string `json:"topic,omitempty"`
	Text        string `json:"text"`
	Remedy      string `json:"remedy,omitempty"`
}

// The doubts that parts raise together, in the words of package loaders.
const (
	incomplete = "incomplete source"
	mixed      = "mixed releases"
)

// Doubts returns a sentence for each note that puts answers from the source in doubt.
func (s Source) Doubts() (sentences []string) {
	for _, note := range s.Notes {
		if note.Doubt != "" {
			sentences = append(sentences, strings.TrimSuffix(note.Doubt+": "+note.Text+"; "+note.Remedy, "; "))
		}
	}
	return sentences
}

// Sources returns what some parts hold together of each source, in the order in which the sources came. Parts that do
// not fit together are a doubt. Release is then the latest, and With has the groups that all have.
func Sources(parts []Part) []Source {
	var names []string
	byName := map[string][]Source{}
	for _, part := range parts {
		for _, source := range part.Sources {
			if byName[source.Name] == nil {
				names = append(names, source.Name)
			}
			byName[source.Name] = append(byName[source.Name], source)
		}
	}
	sources := make([]Source, len(names))
	for i, name := range names {
		sources[i] = merge(byName[name])
	}
	return sources
}

// merge keeps one note of each kind and topic, since each of thousands of parts may have its own.
func merge(ofParts []Source) Source {
	all := Source{Name: ofParts[0].Name}
	var releases, groups []string
	for _, s := range ofParts {
		all.Quads += s.Quads
		all.Paths = append(all.Paths, s.Paths...)
		groups = append(groups, s.With...)
		if s.Release != "" {
			releases = append(releases, s.Release)
			all.Release = max(all.Release, s.Release)
		}
		for _, note := range s.Notes {
			if !slices.ContainsFunc(all.Notes, note.isLike) {
				all.Notes = append(all.Notes, note)
			}
		}
	}
	all.Paths = distinct(all.Paths)
	releases = distinct(releases)
	if len(releases) > 1 {
		all.Notes = append(all.Notes, Note{
			Doubt:  mixed,
			Text:   "the table has parts of " + strings.Join(releases, ", "),
			Remedy: "write a newer release into a new folder, or begin it with export --replace",
		})
	}
	for _, group := range distinct(groups) {
		if slices.ContainsFunc(ofParts, func(s Source) bool { return !slices.Contains(s.With, group) }) {
			text := "only some parts of the table were written with --with " + group
			all.Notes = append(all.Notes, Note{Doubt: incomplete, Topic: group, Text: text})
		} else {
			all.With = append(all.With, group)
		}
	}
	return all
}

func (s Source) saysTheSame(other Source) bool {
	return s.Name == other.Name && s.Release == other.Release &&
		slices.Equal(s.With, other.With) && slices.Equal(s.Notes, other.Notes)
}

func (n Note) isLike(other Note) bool {
	return n.Doubt == other.Doubt && n.IsSelection == other.IsSelection && n.Topic == other.Topic
}

func distinct(texts []string) []string {
	slices.Sort(texts)
	return slices.Compact(texts)
}

// DoubtCause is the cause of the warning that a source in a table is in doubt.
const DoubtCause = "source in doubt"
