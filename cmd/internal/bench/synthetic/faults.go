package synthetic

import (
	"iter"
	"strconv"

	"github.com/stemma-graph/stemma/graph"
)

// Faulty is Meta with a faulty resource after each so many articles. That has two embodiments, and
// two authors who follow each other. It shares its DOI with a twin, and the two cite each other.
func Faulty(opts Options, articlesPerFault int) iter.Seq[graph.Quad] {
	return func(yield func(graph.Quad) bool) {
		g := newGenerator(opts, yield)
		g.suppliers = metaSuppliers()
		for articles := 1; g.count < opts.Quads && !g.stopped; articles++ {
			g.article()
			if articles%articlesPerFault == 0 {
				g.faultyPair("10.5555/twin." + strconv.Itoa(articles))
			}
		}
	}
}

func (g *generator) faultyPair(doi string) {
	title := g.text(5)
	var pair [2]graph.Term
	for i := range pair {
		pair[i] = g.created("br", "fabio:Expression", "fabio:JournalArticle")
		g.say(pair[i], "dcterms:title", title)
		g.identify(pair[i], "doi", doi)
		g.say(pair[0], "frbr:embodiment", g.created("re", "fabio:Manifestation"))
	}
	g.say(pair[0], "frbr:partOf", g.issue(0))
	g.say(pair[0], "cito:cites", pair[1])
	g.say(pair[1], "cito:cites", pair[0])
	first, second := g.role(pair[0], "pro:author", g.author()), g.role(pair[0], "pro:author", g.author())
	g.say(first, "oco:hasNext", second)
	g.say(second, "oco:hasNext", first)
}
