package synthetic

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"strconv"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// deciles has a value for each tenth of a sample.
type deciles [10]int

// These were counted in 127 rows of Meta's CSV dump of 2026, and so were the percentages.
var (
	wordsOfArticle   = deciles{1, 6, 7, 8, 10, 11, 12, 14, 15, 17}
	authorsOfArticle = deciles{1, 2, 2, 3, 3, 4, 5, 7, 8, 28}
	// partsOfDate is 1 for a year, 2 with a month and 3 with a day.
	partsOfDate = deciles{1, 2, 2, 3, 3, 3, 3, 3, 3, 3}
)

const (
	percentWithPMID  = 20
	percentWithPages = 62
	percentWithORCID = 15
	publishers       = 300
)

func (g *generator) drawDecile(d deciles) int { return d[g.IntN(len(d))] }

func (g *generator) happens(percent int) bool { return g.IntN(100) < percent }

// MetaNQuads writes the quads of Meta. It costs a fraction of loading them, so the two can share a machine.
func MetaNQuads(w io.Writer, opts Options) error { return NQuads(w, Meta(opts)) }

// NQuads writes quads that this package has made.
func NQuads(w io.Writer, quads iter.Seq[graph.Quad]) error {
	out := bufio.NewWriterSize(w, 1<<20)
	for q := range quads {
		line := out.AvailableBuffer()
		for _, term := range [...]graph.Term{q.S, q.P, q.O, q.G} {
			if term.IsIRI() { // none of them has anything to escape
				line = append(line, '<')
				line = append(line, term.Value()...)
				line = append(line, '>')
			} else {
				line = term.Append(line)
			}
			line = append(line, ' ')
		}
		if _, err := out.Write(append(line, ".\n"...)); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (g *generator) article() {
	g.now = g.now.Add(time.Duration(g.IntN(3)) * time.Second)
	venue := g.venueRank.Uint64()
	title := g.text(g.drawDecile(wordsOfArticle))
	a := g.entity("br", "fabio:Expression", "fabio:JournalArticle")
	g.say(a, "dcterms:title", title)
	date := fmt.Sprintf("%d-%02d-%02d", 2025-int(g.ExpFloat64()*12)%100, 1+g.IntN(12), 1+g.IntN(28))
	datatypes := [...]string{1: vocab.XSD + "gYear", 2: vocab.XSD + "gYearMonth", 3: vocab.XSD + "date"}
	parts := g.drawDecile(partsOfDate)
	g.say(a, "prism:publicationDate", graph.Typed(date[:1+3*parts], datatypes[parts]))
	g.say(a, "frbr:partOf", g.issue(venue))
	suffix := g.letters(digits+"abcdefghijklmnopqrstuvwxyz", 6)
	g.identify(a, "doi", fmt.Sprintf("10.%d/%s.%s.%s", 1000+venue%9000, g.words[venue], date[:4], suffix))
	if g.happens(percentWithPMID) {
		g.identify(a, "pmid", g.letters(digits[1:], 8))
	}
	work := g.identify(a, "openalex", "W"+strconv.Itoa(1_000_000_000+g.IntN(1_000_000_000)))
	if g.happens(percentWithPages) {
		pages := g.created("re", "fabio:Manifestation")
		first := 1 + g.IntN(2000)
		g.say(pages, "prism:startingPage", graph.String(strconv.Itoa(first)))
		g.say(pages, "prism:endingPage", graph.String(strconv.Itoa(first+g.IntN(30))))
		g.say(a, "frbr:embodiment", pages)
	}
	var previous graph.Term
	for range g.drawDecile(authorsOfArticle) {
		role := g.role(a, "pro:author", g.author())
		if !previous.IsZero() {
			g.say(previous, "oco:hasNext", role)
		}
		previous = role
	}
	g.role(a, "pro:publisher", g.publisher(venue))
	g.history(a, g.events(a, title, work)...)
}

func (g *generator) role(article graph.Term, kind string, holder graph.Term) graph.Term {
	role := g.created("ar", "pro:RoleInTime")
	g.say(role, "pro:withRole", g.iri(kind))
	g.say(role, "pro:isHeldBy", holder)
	g.say(article, "pro:isDocumentContextFor", role)
	return role
}

// author returns a person. Meta knows one again only by an ORCID, and makes a new agent for each other mention.
func (g *generator) author() graph.Term {
	hasORCID := g.happens(percentWithORCID)
	if hasORCID && len(g.authors) > 0 && g.happens(50) {
		return g.authors[g.IntN(len(g.authors))]
	}
	agent := g.created("ra", "foaf:Agent")
	g.say(agent, "foaf:familyName", graph.String(g.words[g.IntN(vocabulary)]))
	given := g.text(1)
	if g.happens(50) {
		given = graph.String(given.Value()[:1] + ".")
	}
	g.say(agent, "foaf:givenName", given)
	if hasORCID {
		g.identify(agent, "orcid", "0000-000"+g.letters("123", 1)+"-"+g.letters(digits, 4)+"-"+g.letters(digits, 4))
		g.authors = append(g.authors[max(0, len(g.authors)-100_000):], agent)
	}
	return agent
}

func (g *generator) publisher(venue uint64) graph.Term {
	if g.publishers == nil {
		g.publishers = make([]graph.Term, publishers)
	}
	agent := &g.publishers[venue%publishers]
	if agent.IsZero() {
		*agent = g.created("ra", "foaf:Agent")
		g.say(*agent, "foaf:name", g.text(3))
		g.identify(*agent, "crossref", strconv.FormatUint(1+venue%publishers, 10))
	}
	return *agent
}
