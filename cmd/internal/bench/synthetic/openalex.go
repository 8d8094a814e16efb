package synthetic

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

func doiOf(n int) string { return fmt.Sprintf("10.%d/j.%x", 1000+n%700, uint32(n)*2654435761) }

// Works writes OpenAlex Works as JSON Lines, with the keys in the order of 2026. Of each hundred resources of MetaCSV,
// 85 get one Work and 3 get two. With full set, a Work has the authors, topics, references, abstract and all else that
// make a real one about 17 KB.
func Works(w io.Writer, resources int, full bool) error {
	g := newGenerator(Options{}, nil)
	out := bufio.NewWriter(w)
	for n := range resources {
		for range worksOf(n) {
			g.writeWork(out, doiOf(n), full)
		}
	}
	return out.Flush()
}

// worksOf returns the number of Works that a resource has.
func worksOf(resource int) int {
	switch {
	case resource%100 < 3:
		return 2
	case resource%100 < 88:
		return 1
	}
	return 0
}

// MetaCSV writes resources as rows of Meta's CSV dump to rows, and as RDF with a snapshot each to rdf.
func MetaCSV(rows, rdf io.Writer, resources int) error {
	csv := bufio.NewWriter(rows)
	nquads := bufio.NewWriter(rdf)
	g := newGenerator(Options{}, func(q graph.Quad) bool {
		_, err := nquads.Write(append(q.Append(nquads.AvailableBuffer()), " .\n"...))
		return err == nil
	})
	const header = "id,title,author,issue,volume,venue,page,pub_date,type,publisher,editor\n"
	_, _ = csv.WriteString(header) // Flush returns the error
	for n := range resources {
		e := g.created("br", "fabio:Expression", "fabio:JournalArticle")
		venue := g.venueRank.Uint64()
		g.say(e, "datacite:hasIdentifier", g.newOMID("id"))
		id := fmt.Sprintf("omid:%s doi:%s", strings.TrimPrefix(e.Value(), vocab.Meta), doiOf(n))
		title := g.text(5 + g.IntN(12))
		author := fmt.Sprintf(`"%s, A. [omid:ra/060%d]"`, g.words[n%vocabulary], n+1)
		journal := fmt.Sprintf("Journal of %s [omid:br/0690%d]", g.words[venue], venue+1)
		publisher := fmt.Sprintf("%s Press [omid:ra/0690%d]", g.words[venue%300], venue%300+1)
		const row = "%s,%v,%s,1,2,%s,1-9,2020,journal article,%s,\n"
		_, _ = fmt.Fprintf(csv, row, id, title, author, journal, publisher)
	}
	if err := csv.Flush(); err != nil {
		return err
	}
	return nquads.Flush()
}
