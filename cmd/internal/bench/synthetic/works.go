package synthetic

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// distribution has the middle value of each twentieth of a sample.
type distribution [20]int

// These were counted in 199 Works of 2025 and 2026 from OpenAlex's API.
var (
	titleWords       = distribution{2, 3, 4, 5, 6, 7, 8, 8, 8, 9, 10, 11, 11, 12, 12, 13, 15, 16, 17, 21}
	authorsPerWork   = distribution{0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 4, 5, 6, 12}
	referencesOfWork = distribution{0, 0, 0, 0, 0, 0, 1, 2, 4, 7, 10, 14, 16, 23, 25, 32, 37, 41, 45, 69}
	topicsPerWork    = distribution{1, 1, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3}
	keywordsPerWork  = distribution{0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 6, 8, 10, 11, 13, 14, 15, 17, 20}
	conceptsPerWork  = distribution{1, 4, 4, 6, 7, 9, 11, 13, 13, 14, 15, 16, 17, 17, 18, 19, 20, 22, 24, 26}
	locationsPerWork = distribution{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 4, 5}
	yearsPerWork     = distribution{0, 0, 2, 2, 3, 4, 6, 7, 8, 9, 10, 11, 12, 12, 13, 13, 14, 14, 14, 15}
	meshPerWork      = distribution{18: 8, 19: 21}
	fundersPerWork   = distribution{19: 2}
	abstractWords    = distribution{
		0, 100, 134, 149, 168, 183, 200, 205, 223, 261, 278, 300, 322, 342, 378, 595, 726, 1009, 1627, 3192,
	}

	institutionsPerAuthor = distribution{0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2}
	affiliationWords      = distribution{0, 0, 0, 0, 0, 0, 0, 3, 4, 7, 8, 10, 11, 13, 14, 18, 21, 28, 33, 58}
)

func (g *generator) drawFrom(d distribution) int { return d[g.IntN(len(d))] }

// jsonList returns the items of an array or the members of an object, without the brackets.
func jsonList(length int, item func(i int) string) string {
	items := make([]string, length)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, ",")
}

const (
	workStartLayout = `{"id":%q,"doi":"https://doi.org/%s","title":%v,"display_name":%[3]v,` +
		`"ids":{"openalex":%[1]q,"doi":"https://doi.org/%[2]s"},"publication_date":"%[4]d-%02[5]d-%02[6]d",` +
		`"publication_year":%[4]d,"language":"en","type":"article",`
	workEndLayout = `"is_retracted":false,"is_xpac":false,"created_date":"2016-06-24T00:00:00.000Z",` +
		`"updated_date":"2026-09-28T%02d:%02d:%02d.%03dZ"}` + "\n"
	slimLocationLayout = `{"source":{"id":"https://openalex.org/S%d","display_name":"Journal of %s",` +
		`"host_organization_name":"%s Press"},"version":"publishedVersion"}`
	locationLayout = `{"id":"doi:%[4]s","is_oa":false,"landing_page_url":"https://doi.org/%[4]s","pdf_url":null,` +
		`"source":{"id":"https://openalex.org/S%[1]d","display_name":"Journal of %[2]s","issn_l":"%04[6]d-0001",` +
		`"issn":["%04[6]d-0001","%04[6]d-0002"],"is_oa":false,"is_in_doaj":false,"is_core":true,` +
		`"host_organization":"https://openalex.org/P%[5]d","host_organization_name":"%[3]s Press",` +
		`"host_organization_lineage":["https://openalex.org/P%[5]d"],` +
		`"host_organization_lineage_names":["%[3]s Press"],"type":"journal"},"license":null,"license_id":null,` +
		`"version":"publishedVersion","is_accepted":true,"is_published":true,"raw_source_name":"Journal of %[2]s",` +
		`"raw_type":"journal-article"}`
	authorshipLayout = `{"author_position":"middle","author":{"id":"https://openalex.org/A%d","display_name":%q,` +
		`"orcid":%s},"institutions":[%s],"countries":["DE"],"is_corresponding":false,"raw_author_name":%[2]q,` +
		`"raw_orcid":null,"raw_affiliation_strings":[%[5]v],` +
		`"affiliations":[{"raw_affiliation_string":%[5]v,"institution_ids":[]}]}`
	institutionLayout = `{%s,"ror":"https://ror.org/0%08x","country_code":"DE","type":"education",` +
		`"lineage":["https://openalex.org/I%d"]}`
	figuresLayout = `"indexed_in":["crossref"],"open_access":{"is_oa":false,"oa_status":"closed","oa_url":null,` +
		`"any_repository_has_fulltext":false},"countries_distinct_count":1,"institutions_distinct_count":1,` +
		`"corresponding_author_ids":[],"corresponding_institution_ids":[],"apc_list":null,"apc_paid":null,` +
		`"fwci":%.4f,"has_fulltext":false,"cited_by_count":%d,"citation_normalized_percentile":{"value":%.8f,` +
		`"is_in_top_1_percent":false,"is_in_top_10_percent":false},"cited_by_percentile_year":{"min":89,"max":94},` +
		`"biblio":{"volume":"%d","issue":"%d","first_page":"%d","last_page":"%d"},"is_paratext":false,` +
		`"best_oa_location":null,"has_content":{"grobid_xml":false,"pdf":false},"content_urls":null,`
	meshTerm = `{"descriptor_ui":"D%06d","descriptor_name":%q,"qualifier_ui":null,"qualifier_name":null,` +
		`"is_major_topic":false}`
)

// writeWork writes a Work. The writer keeps any error for its Flush.
func (g *generator) writeWork(out *bufio.Writer, doi string, full bool) {
	id := fmt.Sprint(vocab.OpenAlex, "W", 2_000_000_000+g.IntN(2_000_000_000))
	title := g.text(g.drawFrom(titleWords))
	_, _ = fmt.Fprintf(out, workStartLayout, id, doi, title, 1990+g.IntN(35), 1+g.IntN(12), 1+g.IntN(28))
	venue := g.venueRank.Uint64()
	name, publisher := g.words[venue], g.words[venue%300]
	if full {
		g.writeBulk(out, fmt.Sprintf(locationLayout, venue+1, name, publisher, doi, 4310300000+venue%300, venue%10000))
	} else {
		_, _ = fmt.Fprintf(out, `"primary_location":`+slimLocationLayout+",", venue+1, name, publisher)
	}
	_, _ = fmt.Fprintf(out, workEndLayout, g.IntN(24), g.IntN(60), g.IntN(60), g.IntN(1000))
}

// writeBulk writes the members that only a whole Work has, and its location.
func (g *generator) writeBulk(out *bufio.Writer, location string) {
	array := func(key string, length int, item func(i int) string) {
		_, _ = fmt.Fprintf(out, `%q:[%s],`, key, jsonList(length, item))
	}
	workID := func(int) string { return fmt.Sprintf(`"%sW%d"`, vocab.OpenAlex, 1_500_000_000+g.IntN(2_000_000_000)) }
	array("authorships", g.drawFrom(authorsPerWork), g.authorship)
	_, _ = fmt.Fprintf(out, `"primary_location":%s,`, location)
	array("locations", g.drawFrom(locationsPerWork), func(int) string { return location })
	page := 1 + g.IntN(900)
	_, _ = fmt.Fprintf(out, figuresLayout,
		g.ExpFloat64(), g.IntN(200), g.Float64(), 1+g.IntN(120), 1+g.IntN(12), page, page+g.IntN(30))
	primary := g.topic()
	_, _ = fmt.Fprintf(out, `"primary_topic":%s,`, primary)
	array("topics", g.drawFrom(topicsPerWork), func(i int) string {
		if i == 0 {
			return primary
		}
		return g.topic()
	})
	array("keywords", g.drawFrom(keywordsPerWork), func(int) string {
		return fmt.Sprintf(`{"id":"%skeywords/%s","display_name":%[2]q,"score":%v}`,
			vocab.OpenAlex, g.words[g.venueRank.Uint64()], g.Float64())
	})
	array("concepts", g.drawFrom(conceptsPerWork), func(int) string {
		n := g.venueRank.Uint64()
		return fmt.Sprintf(`{%s,"wikidata":"https://www.wikidata.org/wiki/Q%d","level":%d,"score":%v}`,
			g.named("C", 2_770_000_000+n), n, n%5, g.Float64())
	})
	array("mesh", g.drawFrom(meshPerWork), func(int) string {
		n := g.venueRank.Uint64()
		return fmt.Sprintf(meshTerm, n, g.words[n])
	})
	funder, funders := 4_320_300_000+g.venueRank.Uint64(), g.drawFrom(fundersPerWork)
	array("funders", funders, func(i int) string { return "{" + g.named("F", funder+uint64(i)) + `,"ror":null}` })
	array("awards", funders, func(i int) string {
		return fmt.Sprintf(`{"id":"%sG%d","funder_award_id":"%d","funder_id":"%[1]sF%[4]d"}`,
			vocab.OpenAlex, 1+g.IntN(1e9), g.IntN(1e7), funder+uint64(i))
	})
	array("referenced_works", g.drawFrom(referencesOfWork), workID)
	array("related_works", 10, workID)
	_, _ = fmt.Fprintf(out, `"abstract_inverted_index":%s,`, g.invertedIndex(g.drawFrom(abstractWords)))
	array("counts_by_year", g.drawFrom(yearsPerWork), func(i int) string {
		return fmt.Sprintf(`{"year":%d,"cited_by_count":%d}`, 2026-i, g.IntN(20))
	})
}

// named returns the id and the name of something, which follows from its number.
func (g *generator) named(prefix string, n uint64) string {
	return fmt.Sprintf(`"id":"%s%s%d","display_name":"%s %s"`,
		vocab.OpenAlex, prefix, n, g.words[n%vocabulary], g.words[n/7%vocabulary])
}

func (g *generator) authorship(int) string {
	// OpenAlex has about a hundred million authors, and half of the authorships have an ORCID.
	n := uint64(g.IntN(100_000_000))
	orcid := "null"
	if n%2 == 0 {
		orcid = fmt.Sprintf(`"https://orcid.org/0000-0002-%04d-%04d"`, n/10000, n%10000)
	}
	institutions := jsonList(g.drawFrom(institutionsPerAuthor), func(int) string {
		id := 4_210_000_000 + g.venueRank.Uint64()
		return fmt.Sprintf(institutionLayout, g.named("I", id), id, id)
	})
	name := g.words[n%5000] + " " + g.words[n/500]
	return fmt.Sprintf(authorshipLayout, 5_000_000_000+n, name, orcid, institutions,
		g.text(g.drawFrom(affiliationWords)))
}

func (g *generator) topic() string {
	n := g.venueRank.Uint64() % 4500
	subfield := n % 250
	field := subfield % 26
	return fmt.Sprintf(`{%s,"score":%v,"subfield":{%s},"field":{%s},"domain":{%s}}`, g.named("T", 10_001+n),
		g.Float64(), g.named("subfields/", 1100+subfield), g.named("fields/", 11+field), g.named("domains/", 1+field%4))
}

// invertedIndex returns an abstract as OpenAlex gives it: each word with its places.
func (g *generator) invertedIndex(length int) string {
	if length == 0 {
		return "null"
	}
	var text, distinct []string
	places := map[string][]string{}
	for place := range length {
		word := g.words[g.wordRank.Uint64()]
		// A text keeps coming back to its own words.
		if place > 0 && g.IntN(3) == 0 {
			word = text[g.IntN(place)]
		}
		text = append(text, word)
		if places[word] == nil {
			distinct = append(distinct, word)
		}
		places[word] = append(places[word], strconv.Itoa(place))
	}
	return "{" + jsonList(len(distinct), func(i int) string {
		return `"` + distinct[i] + `":[` + strings.Join(places[distinct[i]], ",") + "]"
	}) + "}"
}
