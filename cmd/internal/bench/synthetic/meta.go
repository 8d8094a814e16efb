// Package synthetic makes invented data with the shape of the real dumps, for benchmarks, tests and the sample.
//
// The same arguments always give the same bytes, so that figures from different releases can be compared. Random
// numbers are therefore drawn in a fixed order, which a change here must keep.
package synthetic

import (
	"fmt"
	"iter"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Options says what to make. The same options give the same quads.
type Options struct {
	Seed uint64
	// Quads is the least number of quads; the last article is completed.
	Quads int
	// NoProvenance leaves out the snapshots, which are two thirds of the quads and compress best.
	NoProvenance bool
}

// Meta returns articles with their identifiers, authors, pages and skewed
// venues. Each entity has snapshots; some articles were edited, and some have
// absorbed a duplicate. Words and DOIs are random, so they compress little.
func Meta(opts Options) iter.Seq[graph.Quad] {
	return func(yield func(graph.Quad) bool) {
		g := newGenerator(opts, yield)
		g.suppliers = metaSuppliers()
		for g.count < opts.Quads && !g.stopped {
			g.article()
		}
	}
}

func newGenerator(opts Options, yield func(graph.Quad) bool) *generator {
	r := rand.New(rand.NewPCG(opts.Seed, 0))
	g := &generator{
		Options: opts, Rand: r, yield: yield, counters: map[omidStem]*counter{}, iris: map[string]graph.Term{},
		suppliers: []string{"060", "0610", "0620", "06190"},
		now:       time.Date(2022, 7, 28, 15, 0, 0, 0, time.UTC),
		wordRank:  rand.NewZipf(r, 1.07, 8, vocabulary-1), venueRank: rand.NewZipf(r, 1.2, 20, venues-1),
		issues: map[uint64]graph.Term{}, journals: map[uint64]graph.Term{},
	}
	for range vocabulary {
		g.words = append(g.words, g.letters("eeeaaiioounnrrttsslldcmphgbfvy", 3+r.IntN(9)))
	}
	return g
}

const (
	vocabulary = 200_000
	venues     = 50_000
)

type generator struct {
	Options
	*rand.Rand
	yield   func(graph.Quad) bool
	stopped bool
	count   int

	suppliers           []string
	counters            map[omidStem]*counter
	iris                map[string]graph.Term // by prefixed name
	publishers          []graph.Term
	lastTime            graph.Term // now, as a snapshot gives it
	lastNow             time.Time
	now                 time.Time
	words               []string
	wordRank, venueRank *rand.Zipf
	issues, journals    map[uint64]graph.Term // by venue; of issues, the latest
	authors             []graph.Term
}

func (g *generator) iri(name string) graph.Term {
	term, ok := g.iris[name]
	if !ok {
		iri, _ := vocab.Expand(name) // all names here have a known prefix
		term = graph.IRI(iri)
		g.iris[name] = term
	}
	return term
}

func (g *generator) emit(s graph.Term, p string, o, in graph.Term) {
	g.count++
	if !g.stopped {
		g.stopped = !g.yield(graph.Quad{S: s, P: g.iri(p), O: o, G: in})
	}
}

// graphOf returns the graph of an entity's kind.
func graphOf(entity graph.Term) graph.Term { return graph.IRI(entity.Value()[:len(vocab.Meta+"br/")]) }

func (g *generator) say(entity graph.Term, p string, o graph.Term) {
	g.emit(entity, p, o, graphOf(entity))
}

func (g *generator) letters(alphabet string, n int) string {
	b := make([]byte, n)
	for i := range b {
		b[i] = alphabet[g.IntN(len(alphabet))]
	}
	return string(b)
}

func (g *generator) text(words int) graph.Term {
	parts := make([]string, words)
	for i := range parts {
		word := g.words[g.wordRank.Uint64()]
		parts[i] = strings.ToUpper(word[:1]) + word[1:]
	}
	return graph.String(strings.Join(parts, " "))
}

// metaSuppliers returns as many prefixes as a sample of 127 rows of Meta has.
func metaSuppliers() []string {
	suppliers := []string{"060"}
	for n := 1; len(suppliers) < 24; n++ {
		if n%10 != 0 {
			suppliers = append(suppliers, fmt.Sprint("06", n, "0"))
		}
	}
	return suppliers
}

type omidStem struct{ kind, supplier string }

type counter struct {
	prefix string
	last   int
}

// newOMID returns a new OMID. As in Meta, several suppliers count side by side.
func (g *generator) newOMID(kind string) graph.Term {
	stem := omidStem{kind, g.suppliers[g.count/20_000%len(g.suppliers)]}
	c := g.counters[stem]
	if c == nil {
		c = &counter{prefix: vocab.Meta + kind + "/" + stem.supplier}
		g.counters[stem] = c
	}
	c.last++
	return graph.IRI(c.prefix + strconv.Itoa(c.last))
}

func (g *generator) entity(kind string, classes ...string) graph.Term {
	e := g.newOMID(kind)
	for _, class := range classes {
		g.say(e, "rdf:type", g.iri(class))
	}
	return e
}

// created is entity for one that never changes.
func (g *generator) created(kind string, classes ...string) graph.Term {
	e := g.entity(kind, classes...)
	g.history(e, event{what: "created"})
	return e
}

func (g *generator) identify(e graph.Term, scheme, value string) (id graph.Term) {
	id = g.created("id", "datacite:Identifier")
	g.say(id, "datacite:usesIdentifierScheme", g.iri("datacite:"+scheme))
	g.say(id, "literal:hasLiteralValue", graph.String(value))
	g.say(e, "datacite:hasIdentifier", id)
	return id
}

const digits = "0123456789"

func (g *generator) issue(venue uint64) graph.Term {
	if g.journals[venue].IsZero() {
		g.journals[venue] = g.created("br", "fabio:Expression", "fabio:Journal")
		g.say(g.journals[venue], "dcterms:title", g.text(2+g.IntN(4)))
		g.identify(g.journals[venue], "issn", g.letters(digits, 4)+"-"+g.letters(digits, 4))
	}
	if g.issues[venue].IsZero() || g.IntN(15) == 0 {
		parent := g.journals[venue]
		for _, class := range []string{"fabio:JournalVolume", "fabio:JournalIssue"} {
			part := g.created("br", "fabio:Expression", class)
			g.say(part, "fabio:hasSequenceIdentifier", graph.String(fmt.Sprint(1+g.IntN(60))))
			g.say(part, "frbr:partOf", parent)
			parent = part
		}
		g.issues[venue] = parent
	}
	return g.issues[venue]
}
