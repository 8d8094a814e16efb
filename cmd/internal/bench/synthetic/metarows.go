package synthetic

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// These were counted in 3,997 rows of Meta's dump of February 2023. The shares in metaRow are those of 127 rows of
// 2026, which are mostly articles. The rows have about 430 bytes, as the middle one of the two samples has.
var (
	wordsOfRowTitle = distribution{2, 2, 2, 3, 3, 3, 5, 5, 6, 7, 7, 8, 9, 9, 10, 11, 12, 13, 15, 24}
	authorsPerRow   = distribution{0, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 8}
	issnsPerVenue   = distribution{0, 0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2}
	lengthOfDate    = distribution{4, 4, 7, 7, 7, 7, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10}
)

// MetaCSV writes resources as rows of Meta's CSV dump to rows, and as RDF with a snapshot each to rdf. As in the dump,
// the rows are in no order of their OMIDs, nor in that of their Works.
func MetaCSV(rows, rdf io.Writer, resources int) error {
	// stride is a prime above any number of resources, so that its multiples meet each resource once.
	const stride = 2_654_435_761
	table := csv.NewWriter(rows)
	nquads := bufio.NewWriter(rdf)
	g := newGenerator(Options{}, func(q graph.Quad) bool {
		_, err := nquads.Write(append(q.Append(nquads.AvailableBuffer()), " .\n"...))
		return err == nil
	})
	header := strings.Fields("id title author pub_date issue volume venue type page publisher editor")
	_ = table.Write(header) // Error returns it
	for row := range resources {
		n := int(uint64(row) * stride % uint64(resources))
		omid := scatteredOMID("br", n)
		cells := g.metaRow(n, omid)
		_ = table.Write(cells) // likewise

		resource := graph.IRI(vocab.Meta + omid)
		g.say(resource, "rdf:type", g.iri("fabio:Expression"))
		g.say(resource, "rdf:type", g.iri("fabio:JournalArticle"))
		g.say(resource, "datacite:hasIdentifier", g.newOMID("id"))
		g.history(resource, event{what: "created"})
	}
	table.Flush()
	return errors.Join(table.Error(), nquads.Flush())
}

// scatteredOMID returns the OMID of the entity of a kind with a number. Meta's 25 suppliers count side by side, and the
// volumes and issues, which have no rows, leave gaps.
func scatteredOMID(kind string, n int) string {
	const suppliers = 25
	place := n / suppliers
	return fmt.Sprintf("%s/06%d0%d", kind, 1+n%suppliers*11/10, 3_000_000+place+place/6)
}

func (g *generator) metaRow(n int, omid string) []string {
	ids := fmt.Sprintf("doi:%s openalex:W%d omid:%s", doiOf(n), 2_000_000_000+g.IntN(2_000_000_000), omid)
	if g.IntN(5) == 0 {
		ids += fmt.Sprint(" pmid:", 10_000_000+n)
	}
	date := fmt.Sprintf("%d-%02d-%02d", 2025-int(g.ExpFloat64()*12)%100, 1+g.IntN(12), 1+g.IntN(28))
	sometimes := func(percent int, text string) string {
		if g.IntN(100) >= percent {
			return ""
		}
		return text
	}
	venue := int(g.venueRank.Uint64())
	publisher, page := venue%300, 1+g.IntN(900)
	return []string{
		ids,
		g.text(g.drawFrom(wordsOfRowTitle)).Value(),
		g.authorCell(n),
		date[:g.drawFrom(lengthOfDate)],
		sometimes(39, strconv.Itoa(1+g.IntN(12))),
		sometimes(81, strconv.Itoa(1+g.IntN(120))),
		g.venueCell(venue),
		"journal article",
		sometimes(62, fmt.Sprintf("%d-%d", page, page+g.IntN(30))),
		fmt.Sprintf("%s Press [crossref:%d omid:ra/0610%d]", g.words[publisher], 1+publisher, 116_000+publisher),
		"",
	}
}

// authorCell returns the authors of a resource. Two in five have an ORCID, and those come back in other rows.
func (g *generator) authorCell(resource int) string {
	const peopleWithORCID, mostAuthors = 3_000_000, 8
	authors := make([]string, g.drawFrom(authorsPerRow))
	for i := range authors {
		person, orcid := peopleWithORCID+mostAuthors*resource+i, ""
		if g.IntN(5) < 2 {
			person = g.IntN(peopleWithORCID)
			orcid = fmt.Sprintf("orcid:0000-0002-%04d-%04d ", person/10_000, person%10_000)
		}
		family, given := g.words[person%vocabulary], g.words[person%5000]
		authors[i] = fmt.Sprintf("%s, %s [%somid:%s]", family, given, orcid, scatteredOMID("ra", person))
	}
	return strings.Join(authors, "; ")
}

func (g *generator) venueCell(venue int) string {
	var issns strings.Builder
	for i := range issnsPerVenue[venue%len(issnsPerVenue)] {
		_, _ = fmt.Fprintf(&issns, "issn:%04d-%03d%d ", venue%10_000, venue/10_000, i) // never fails
	}
	return fmt.Sprintf("Journal of %s [%sopenalex:S%d omid:br/0690%d]", g.words[venue], &issns, venue+1, venue+1)
}
