package ids

import (
	"context"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// Reader reads ids with the help of data. An OMID, a prefixed name or an ordinary IRI costs no query, and is returned
// whether or not the data has it.
type Reader struct {
	Source queries.Source
	// MetaOnly lets a persistent identifier or an OpenAlex id stand only for the entities of Meta that have it, and
	// a snapshot for its entity.
	MetaOnly bool
}

// Match is what one text names.
type Match struct {
	Text string
	// Entities has at least one IRI unless Err is set, and at most MaxEntities.
	Entities []graph.Term
	// Err is an ErrMalformed or an ErrNotFound.
	Err error
}

// MaxEntities is the most entities that are kept for one identifier. A placeholder in a dump can have millions.
const MaxEntities = 100

// One returns the only entity of m. If there are several, the error is an ErrAmbiguous that lists them.
func (m Match) One() (graph.Term, error) {
	switch {
	case m.Err != nil:
		return graph.Term{}, m.Err
	case len(m.Entities) > 1:
		return graph.Term{}, ambiguous(m.Text, m.Entities)
	}
	return m.Entities[0], nil
}

// One returns the one entity that a text names.
func (r Reader) One(ctx context.Context, text string) (graph.Term, error) {
	entities, err := r.All(ctx, text)
	return Match{Text: text, Entities: entities, Err: err}.One()
}

// All returns the entities that a text names, of which there is at least one.
func (r Reader) All(ctx context.Context, text string) ([]graph.Term, error) {
	matches, err := r.match(ctx, []string{text})
	if err != nil {
		return nil, err
	}
	return matches[0].Entities, matches[0].Err
}

// batchSize is the number of texts that are looked up together.
const batchSize = 2000

// Each returns a Match for each text, in their order. Only a failure of the Source ends the sequence with an error.
func (r Reader) Each(ctx context.Context, texts iter.Seq[string]) iter.Seq2[Match, error] {
	return func(yield func(Match, error) bool) {
		var batch []string
		flush := func() bool {
			matches, err := r.match(ctx, batch)
			batch = batch[:0]
			if err != nil {
				yield(Match{}, err)
				return false
			}
			for _, m := range matches {
				if !yield(m, nil) {
					return false
				}
			}
			return true
		}
		for text := range texts {
			batch = append(batch, text)
			if len(batch) == batchSize && !flush() {
				return
			}
		}
		flush()
	}
}

func (r Reader) match(ctx context.Context, texts []string) ([]Match, error) {
	readings := make([]reading, len(texts))
	var open []reading
	for i, text := range texts {
		readings[i] = r.read(text)
		if r.needsData(readings[i]) {
			open = append(open, readings[i])
		}
	}
	found, err := r.lookUp(ctx, open)
	if err != nil {
		return nil, err
	}
	matches := make([]Match, len(texts))
	for i, text := range texts {
		matches[i] = Match{Text: text, Entities: r.choose(readings[i], found)}
		if r.MetaOnly {
			matches[i].Entities = withoutSnapshots(matches[i].Entities)
		}
		if len(matches[i].Entities) == 0 {
			matches[i].Err = r.notFound(text, readings[i])
		}
	}
	return matches, nil
}

// read leaves out the one form that would pass for an unknown entity of Meta: bare digits, which are a PPN elsewhere.
func (r Reader) read(text string) reading {
	all := read(text)
	if r.MetaOnly && strings.Trim(all.typed, "0123456789Xx") == "" {
		all.meant = nil
	}
	return all
}

// needsData reports whether the form of a text leaves open what it names.
func (r Reader) needsData(text reading) bool {
	if r.MetaOnly && text.isOMID() {
		return false
	}
	return text.isPID() || len(text.candidates()) > 1
}

func isMeta(entity graph.Term) bool { return strings.HasPrefix(entity.Value(), vocab.Meta) }

var snapshotEnding = regexp.MustCompile(`/prov/se/[0-9]+$`)

// withoutSnapshots returns some IRIs with its entity in the place of each snapshot.
func withoutSnapshots(iris []graph.Term) []graph.Term {
	entities := slices.Clone(iris)
	for i, iri := range iris {
		if strings.Contains(iri.Value(), "/prov/se/") {
			entities[i] = graph.IRI(snapshotEnding.ReplaceAllString(iri.Value(), ""))
		}
	}
	return entities
}

// choose picks the entities for a text. An IRI that the data has to the letter comes first, so that whatever was
// printed from the data reads back as itself.
func (r Reader) choose(text reading, found *findings) []graph.Term {
	if !r.needsData(text) {
		if text.meant != nil {
			return text.meant
		}
		return text.candidates()
	}
	if found.described[text.written] {
		return []graph.Term{text.written}
	}
	// A link at a resolver that is merely cited, say as a primary source, stands for whoever has the identifier.
	isLink := text.isPID() && !text.bracketed && text.pid.Scheme != "openalex"
	preferences := [][]graph.Term{among(text.meant, found.described)}
	if !isLink {
		preferences = append(preferences, among(text.candidates(), found.mentioned))
	}
	preferences = append(preferences, found.entitiesWith(text), among(text.candidates(), found.mentioned))
	if !text.isPID() && len(text.meant) == 1 {
		preferences = append(preferences, text.meant)
	}
	for _, entities := range preferences {
		if len(entities) > 0 {
			return entities
		}
	}
	return nil
}

func among(terms []graph.Term, set map[graph.Term]bool) []graph.Term {
	return slices.DeleteFunc(slices.Clone(terms), func(t graph.Term) bool { return !set[t] })
}

func (r Reader) notFound(text string, form reading) error {
	switch {
	case form.isEmpty(), form.doubtful && !isKnownScheme(form.pid.Scheme):
		return malformed(text)
	case !form.isPID():
		return fmt.Errorf("%.200q %w that is loaded", text, ErrNotFound)
	case r.MetaOnly:
		return fmt.Errorf("%.200q %w here: no present entity of Meta has the identifier %.200s; "+
			"load the data that has it, or give the OMID", text, ErrNotFound, form.pid)
	}
	return fmt.Errorf("%.200q %w here: no entity has the identifier %.200s; load the data that has it",
		text, ErrNotFound, form.pid)
}
