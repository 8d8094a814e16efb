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

// Works writes OpenAlex Works as JSON Lines. Of each hundred resources of
// MetaCSV, 85 get one Work and 3 get two. With full set, a Work has the
// authors, concepts, references and abstract that make a real one about 18 KB.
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

const (
	locationLayout = `{"is_oa": false, "landing_page_url": "https://doi.org/%s", "pdf_url": null, ` +
		`"source": {"id": "https://openalex.org/S%d", "display_name": "Journal of %s", "issn_l": null, ` +
		`"host_organization_name": "%s Press", "type": "journal"}, "license": null, "version": "publishedVersion"}`
	workLayout = `{"id": %q, "doi": "https://doi.org/%s", "title": %v, "display_name": %[3]v, ` +
		`"publication_date": "%s", "ids": {"openalex": %[1]q, "doi": "https://doi.org/%[2]s"}, "language": "en", ` +
		`"primary_location": %[5]s, "type": "article", %s"updated_date": "%s", "created_date": "2016-06-24"}` + "\n"
	authorshipLayout = `{"author_position": "middle", "author": {%s, "orcid": null}, ` +
		`"institutions": [{%s, "ror": "https://ror.org/0%x", "country_code": "DE", "type": "education", ` +
		`"lineage": ["https://openalex.org/I%d"]}], "countries": ["DE"], "is_corresponding": false, ` +
		`"raw_affiliation_strings": [%v], ` +
		`"affiliations": [{"raw_affiliation_string": %[5]v, "institution_ids": ["https://openalex.org/I%[4]d"]}]}`
	bulkLayout = `"authorships": [%s], "topics": [%s], "concepts": [%s], "locations": [%s], ` +
		`"referenced_works": [%s], "abstract_inverted_index": {%s}, "counts_by_year": [%s], `
)

func (g *generator) writeWork(out *bufio.Writer, doi string, full bool) {
	id := fmt.Sprint(vocab.OpenAlex, "W", 2_000_000_000+g.IntN(2_000_000_000))
	title := g.text(5 + g.IntN(12))
	venue := g.venueRank.Uint64()
	location := fmt.Sprintf(locationLayout, doi, venue+1, g.words[venue], g.words[venue%300])
	published := fmt.Sprintf("%d-%02d-01", 1990+g.IntN(35), 1+g.IntN(12))
	bulk := ""
	if full {
		bulk = g.bulk(location)
	}
	updated := fmt.Sprintf("2024-09-23T20:%02d:%02d.%06d", g.IntN(60), g.IntN(60), g.IntN(1e6))
	_, _ = fmt.Fprintf(out, workLayout, id, doi, title, published, location, bulk, updated) // Flush returns the error
}

// bulk returns the members of a Work that no analysis reads.
func (g *generator) bulk(location string) string {
	list := func(n int, item func(i int) string) string {
		items := make([]string, n)
		for i := range items {
			items[i] = item(i)
		}
		return strings.Join(items, ", ")
	}
	named := func(letter string, n uint64) string {
		return fmt.Sprintf(`"id": "https://openalex.org/%s%d", "display_name": "%s %s"`, letter, 5_000_000_000+n*7919,
			g.words[n], g.words[n/2])
	}
	author := func(int) string {
		institution := g.venueRank.Uint64()
		person := named("A", uint64(g.IntN(vocabulary)))
		return fmt.Sprintf(authorshipLayout, person, named("I", institution), institution, institution, g.text(10))
	}
	concept := func(int) string {
		n := g.venueRank.Uint64()
		return fmt.Sprintf(`{%s, "wikidata": "https://www.wikidata.org/wiki/Q%d", "level": %d, "score": %.6f}`,
			named("C", n), n, n%5, g.Float64())
	}
	topic := func(int) string {
		n := g.venueRank.Uint64() % 4000
		return fmt.Sprintf(`{%s, "score": %.4f, "subfield": {%s}, "field": {%s}, "domain": {%s}}`, named("T", n),
			g.Float64(), named("subfields/", n%250), named("fields/", n%26), named("domains/", n%4))
	}
	return fmt.Sprintf(bulkLayout,
		list(2+g.IntN(11), author),
		list(4, topic),
		list(30, concept),
		list(4, func(int) string { return location }),
		list(20+g.IntN(50), func(int) string {
			return fmt.Sprintf(`"https://openalex.org/W%d"`, 1_500_000_000+g.IntN(2_000_000_000))
		}),
		list(170, func(i int) string { return fmt.Sprintf(`"%s": [%d]`, g.words[g.wordRank.Uint64()], i) }),
		list(8, func(i int) string { return fmt.Sprintf(`{"year": %d, "cited_by_count": %d}`, 2024-i, g.IntN(20)) }),
	)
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
