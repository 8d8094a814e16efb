package synthetic

import (
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Articles returns ten quads for each article, and no provenance, so that text has a larger share than in Meta. Every
// article has a title, a DOI, a day of publication and a time of modification. One title in twelve has letters beyond
// ASCII, one in ten has a subtitle with a year, and one in twenty is that of the article before in capitals.
func Articles(opts Options) iter.Seq[graph.Quad] {
	return func(yield func(graph.Quad) bool) {
		g := newGenerator(opts, yield)
		title := ""
		for g.count < opts.Quads && !g.stopped {
			title = g.titleAfter(title)
			g.flatArticle(title)
		}
	}
}

func (g *generator) titleAfter(before string) string {
	if before != "" && g.IntN(20) == 0 {
		return strings.ToUpper(before)
	}
	title := g.text(5 + g.IntN(12)).Value()
	if g.IntN(12) == 0 {
		title = strings.NewReplacer("u", "ü", "E", "É", "y", "ж").Replace(title)
	}
	if g.IntN(10) == 0 {
		title += fmt.Sprintf(": a study, %d", 1900+g.IntN(125))
	}
	return title
}

func (g *generator) flatArticle(title string) {
	const fourYears = 4 * 365 * 24 * 3600
	venue := g.venueRank.Uint64()
	published := time.Date(2025-int(g.ExpFloat64()*12)%100, time.January, 1+g.IntN(365), 0, 0, 0, 0, time.UTC)
	modified := g.now.Add(time.Duration(g.IntN(fourYears)) * time.Second)
	a := g.entity("br", "fabio:JournalArticle")
	g.say(a, "dcterms:title", graph.String(title))
	g.say(a, "prism:publicationDate", graph.Typed(published.Format(time.DateOnly), vocab.XSD+"date"))
	g.say(a, "dcterms:modified", graph.Typed(modified.Format(time.RFC3339), vocab.XSDDateTime))
	g.say(a, "fabio:hasPageCount", graph.Typed(fmt.Sprint(1+g.IntN(40)), vocab.XSDInteger))
	g.say(a, "frbr:partOf", graph.IRI(fmt.Sprint(vocab.Meta, "br/0690", 1+venue)))
	id := g.entity("id", "datacite:Identifier")
	suffix := g.letters(digits+"abcdefghijklmnopqrstuvwxyz", 8)
	doi := fmt.Sprintf("10.%d/%s.%d.%s", 1000+venue%9000, g.words[venue], published.Year(), suffix)
	g.say(a, "datacite:hasIdentifier", id)
	g.say(id, "datacite:usesIdentifierScheme", g.iri("datacite:doi"))
	g.say(id, "literal:hasLiteralValue", graph.String(doi))
}
