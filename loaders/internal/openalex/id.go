package openalex

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/source"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// ID is the id of a record, such as W123.
type ID struct {
	Letter byte
	Number uint64
}

// The levels above topics have a folder in place of a letter, as in https://openalex.org/fields/17. An ID gives them a
// small letter.
const (
	subfieldLetter = 's'
	fieldLetter    = 'f'
	domainLetter   = 'd'
)

var topicLevels = [...]struct {
	letter        byte
	folder, class string
}{
	{subfieldLetter, "subfields/", vocab.Stemma + "Subfield"},
	{fieldLetter, "fields/", vocab.Stemma + "Field"},
	{domainLetter, "domains/", vocab.Stemma + "Domain"},
}

// ParseID reads an id, short or as a URL.
func ParseID(s string) (ID, bool) {
	id, ok := parseShortID(strings.TrimPrefix(s, vocab.OpenAlex))
	if ok {
		return id, true
	}
	return parseShortID(pid.New("openalex", s).Value)
}

func parseShortID(s string) (ID, bool) {
	if len(s) < 2 || s[0] < 'A' || s[0] > 'Z' {
		return ID{}, false
	}
	n, err := strconv.ParseUint(s[1:], 10, 64)
	return ID{s[0], n}, err == nil
}

// parseLevelID reads the id of one of topicLevels, which may be a bare number.
func parseLevelID(level int, s string) (ID, bool) {
	s = strings.TrimPrefix(strings.TrimPrefix(s, vocab.OpenAlex), topicLevels[level].folder)
	n, err := strconv.ParseUint(s, 10, 64)
	return ID{topicLevels[level].letter, n}, err == nil
}

// idOfIRI is the reverse of IRI.
func idOfIRI(iri string) (ID, bool) {
	short, isOwn := strings.CutPrefix(iri, vocab.OpenAlex)
	if !isOwn {
		return ID{}, false
	}
	for level := range topicLevels {
		if strings.HasPrefix(short, topicLevels[level].folder) {
			return parseLevelID(level, short)
		}
	}
	return parseShortID(short)
}

// level returns the index in topicLevels, or -1.
func (id ID) level() int {
	for level := range topicLevels {
		if topicLevels[level].letter == id.Letter {
			return level
		}
	}
	return -1
}

func (id ID) appendTo(b []byte) []byte {
	if level := id.level(); level >= 0 {
		b = append(b, topicLevels[level].folder...)
	} else {
		b = append(b, id.Letter)
	}
	return strconv.AppendUint(b, id.Number, 10)
}

func (id ID) String() string { return string(id.appendTo(make([]byte, 0, 32))) }

// IRI returns the id as a URL.
func (id ID) IRI() string { return string(id.appendTo(append(make([]byte, 0, 64), vocab.OpenAlex...))) }

// term returns the id as a URL, or no term for the zero ID.
func (id ID) term() graph.Term {
	if id == (ID{}) {
		return graph.Term{}
	}
	return graph.IRI(id.IRI())
}

// Matters reports whether id is that of a Work or a Source. In 2021 a Source was a venue, with a V.
func (id ID) Matters() bool { return id.Letter == 'W' || id.Letter == 'S' || id.Letter == 'V' }

// isNullAuthor reports whether id is one of those under which OpenAlex files the unresolved, the deleted and, in 2023,
// the merged authors. They are not people.
func (id ID) isNullAuthor() bool {
	return id.Letter == 'A' && (id.Number == 9999999999 || id.Number == 5317838346 || id.Number == 4317838346)
}

func (id ID) class() graph.Term {
	if level := id.level(); level >= 0 {
		return graph.IRI(topicLevels[level].class)
	}
	return id.entity().class()
}

// entity is one of the kinds of record that are loaded. Stores keep these numbers.
type entity int

const (
	works entity = iota
	sources
	authors
	institutions
	funders
	publishers
	topics
	entityCount
)

var entities = [entityCount]struct {
	letters string
	// folder is also the topic of the notes on the entity, and name stands for its records in messages.
	folder, name, class string
}{
	works:        {"W", source.Works, "Works", vocab.Stemma + "Work"},
	sources:      {"SV", source.Sources, "Sources", vocab.Stemma + "Source"},
	authors:      {"A", "authors", "authors", scholarly.AuthorClass},
	institutions: {"I", "institutions", "institutions", scholarly.InstitutionClass},
	funders:      {"F", "funders", "funders", scholarly.FunderClass},
	publishers:   {"P", "publishers", "publishers", scholarly.PublisherClass},
	topics:       {"Tsfd", "topics", "topics", scholarly.TopicClass},
}

// entityByLetter has entityCount for the letters of the entities that are not loaded.
var entityByLetter = func() (byLetter [256]entity) {
	for letter := range byLetter {
		byLetter[letter] = entityCount
	}
	for e := range entityCount {
		for _, letter := range entities[e].letters {
			byLetter[letter] = e
		}
	}
	return byLetter
}()

// entityOf returns the entity that a manifest or a folder names.
func entityOf(name string) (_ entity, isLoaded bool) {
	for e := range entityCount {
		if entities[e].folder == name {
			return e, true
		}
	}
	return sources, name == "venues"
}

func (id ID) entity() entity { return entityByLetter[id.Letter] }

// String returns the name of the records in messages.
func (e entity) String() string { return entities[e].name }

// topic returns the topic of the notes on the entity, which is also the name of its folder.
func (e entity) topic() string { return entities[e].folder }

func (e entity) class() graph.Term { return graph.IRI(entities[e].class) }

// isMapped reports whether the analyses read the entity. The others are those that Works describe too.
func (e entity) isMapped() bool { return e == works || e == sources }

// otherEntities names the records that are not loaded, by the letter of their ids.
var otherEntities = map[byte]string{'C': "concepts", 'G': "awards"}

// namedEntities are those whose ids have a name in place of a letter, as in https://openalex.org/fields/17.
var namedEntities = []string{
	"continents", "countries", "domains", "fields", "indexes", "institution-types", "keywords", "languages", "licenses",
	"sdgs", "source-types", "subfields", "types", "work-types",
}

// classify reads the id of a record. If such records are not loaded, it returns the name of their kind instead. For a
// text that is no id it returns neither.
func classify(text string) (_ ID, other string) {
	const unknown = "other entities"
	id, isID := parseShortID(strings.TrimPrefix(text, vocab.OpenAlex))
	if !isID {
		_, path, _ := strings.Cut(text, "openalex.org/")
		folder, _, hasFolder := strings.Cut(strings.TrimRight(path, "/"), "/")
		if known := slices.Index(namedEntities, folder); known >= 0 {
			return ID{}, namedEntities[known]
		}
		id, isID = ParseID(text)
		if !isID && hasFolder {
			return ID{}, unknown
		}
	}
	switch {
	case !isID:
		return ID{}, ""
	case id.isNullAuthor():
		return ID{}, "null authors"
	case id.entity() == entityCount:
		return ID{}, cmp.Or(otherEntities[id.Letter], unknown)
	}
	return id, ""
}

// mixed returns the number of an id with its bits mixed, for sums and for dealing ids out evenly.
func (id ID) mixed() uint64 {
	n := id.Number * 0x9E3779B97F4A7C15
	return (n ^ n>>32) * 0xD6E8FEB86659FD93
}
