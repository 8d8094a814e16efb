package openalex

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// ID is the id of a record, such as W123.
type ID struct {
	Letter byte
	Number uint64
}

// ParseID reads an id, short or as a URL.
func ParseID(s string) (ID, bool) {
	s = pid.New("openalex", s).Value
	if len(s) < 2 || s[0] < 'A' || s[0] > 'Z' {
		return ID{}, false
	}
	n, err := strconv.ParseUint(s[1:], 10, 64)
	return ID{s[0], n}, err == nil
}

func (id ID) String() string { return string(rune(id.Letter)) + strconv.FormatUint(id.Number, 10) }

// IRI returns the id as a URL.
func (id ID) IRI() string { return vocab.OpenAlex + id.String() }

// Matters reports whether id is that of a Work or a Source. In 2021 a Source was a venue, with a V.
func (id ID) Matters() bool { return id.Letter == 'W' || id.Letter == 'S' || id.Letter == 'V' }

// entity is one of the two kinds of record that are loaded.
type entity int

const (
	works entity = iota
	sources
	entityCount
)

// entityOf returns the entity that a manifest or a folder names.
func entityOf(name string) (_ entity, isLoaded bool) {
	if name == "sources" || name == "venues" {
		return sources, true
	}
	return works, name == "works"
}

func (id ID) entity() entity {
	if id.Letter == 'W' {
		return works
	}
	return sources
}

// String returns the name of the records in messages.
func (e entity) String() string { return [...]string{"Works", "Sources"}[e] }

// topic returns the topic of the notes on the entity, which is also the name of its folder.
func (e entity) topic() string { return [...]string{source.Works, source.Sources}[e] }

func (e entity) class() graph.Term {
	return graph.IRI([...]string{vocab.Stemma + "Work", vocab.Stemma + "Source"}[e])
}

// otherEntities names the records that are not loaded, by the letter of their ids.
var otherEntities = map[byte]string{
	'A': "authors", 'I': "institutions", 'F': "funders", 'P': "publishers",
	'T': "topics", 'C': "concepts", 'G': "awards",
}

// namedEntities are those whose ids have a name in place of a letter, as in https://openalex.org/fields/17.
var namedEntities = []string{
	"continents", "countries", "domains", "fields", "indexes", "institution-types", "keywords", "languages", "licenses",
	"sdgs", "source-types", "subfields", "types", "work-types",
}

// otherEntity returns the name of the entity that an id belongs to, if that is neither a Work nor a Source, or "".
func otherEntity(text string) string {
	const unknown = "other entities"
	_, path, _ := strings.Cut(text, "openalex.org/")
	folder, _, hasFolder := strings.Cut(strings.TrimRight(path, "/"), "/")
	known := slices.Index(namedEntities, folder)
	if known >= 0 {
		return namedEntities[known]
	}
	id, ok := ParseID(text)
	switch {
	case ok && id.Matters(), !ok && !hasFolder:
		return ""
	case ok:
		return cmp.Or(otherEntities[id.Letter], unknown)
	}
	return unknown
}
