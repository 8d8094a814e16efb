package cli_test

import (
	"crypto/md5"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// This file invents the releases for TestResultsAreCurrentOrStale. The pools of ids are small, so that records often
// meet, and most changes matter to an analysis.

// record is a record of any kind, or one statement of a kind that has no records.
type record struct {
	key string
	// values has the cells of a row, the JSON of each member, or the whole text under wholeText.
	values map[string]string
}

const (
	wholeText   = ""
	updatedDate = "updated_date"
)

// recordKind is a kind of file.
type recordKind struct {
	file   string
	source string
	// section is shared by the kinds that --replace takes out together.
	section string
	// keys are the columns or members in their order, and partialKeys those that a partial copy has.
	keys, partialKeys []string
	count             int
	// invent returns a new version of the record with a number from 1 to count.
	invent func(d dice, number, release int) []record
	// titleKey has the title, which lies in the graph titleGraph. The key of such a record is its subject in SPARQL.
	titleKey, titleGraph string
}

var (
	metaData = &recordKind{file: "data.nq", source: "meta-rdf", section: "data", count: 8, invent: inventResource}
	metaRows = &recordKind{
		file: "rows.csv", source: "meta-csv", section: "rows", count: 8, invent: inventRow,
		keys:        strings.Fields("id title type venue author pub_date page"),
		partialKeys: strings.Fields("id title type venue"),
		titleKey:    "title", titleGraph: "stemma:metaCSV",
	}
	tableRows = &recordKind{
		file: "table.csv", source: "mapping-tables", section: "tables", count: 4, invent: inventTableRow,
		keys: strings.Fields("omid openalex_id type"), partialKeys: strings.Fields("omid openalex_id"),
	}
	works = &recordKind{
		file: "works.jsonl", source: "openalex", section: "openalex", count: 12, invent: inventWork,
		keys:        strings.Fields("id doi title ids publication_date primary_location type updated_date"),
		partialKeys: strings.Fields("id title type"),
		titleKey:    "title", titleGraph: "stemma:openAlex",
	}
	journals = &recordKind{
		file: "sources.jsonl", source: "openalex", section: "openalex", count: 3, invent: inventJournal,
		keys: strings.Fields("id issn display_name type updated_date"),
	}

	recordKinds = []*recordKind{
		metaData,
		{file: "provenance.nq", source: "meta-rdf", section: "provenance", count: 8, invent: inventSnapshot},
		metaRows, tableRows, works, journals,
		{file: "products.jsonl", source: "openaire", section: "openaire", count: productCount, invent: inventProduct},
		{file: "bodies.jsonl", source: "openaire", section: "openaire", count: bodyCount, invent: inventBodies},
		{file: "relations.jsonl", source: "openaire", section: "openaire", count: 36, invent: inventRelation},
		{file: "titles.pp", source: "catalogue", section: "titles", count: 6, invent: inventTitle},
		{file: "classes.ndjson", source: "catalogue", section: "classes", count: classCount, invent: inventClasses},
		{file: "bk2ppn.csv", source: "catalogue", section: "PPNs", count: 1, invent: inventClassPPNs},
		{file: "mappings.ndjson", source: "catalogue", section: "mappings", count: classCount, invent: inventMapping},
		{file: "votes.ndjson", source: "catalogue", section: "annotations", count: 3, invent: inventAnnotation},
	}
)

const (
	productCount = 6
	bodyCount    = 4
	classCount   = 5
)

// dice makes the random choices.
type dice struct{ *rand.Rand }

func (d dice) upTo(n int) int { return 1 + d.IntN(n) }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) title() string { return pick(d, "Tides", "Tides And Moss", "Salt Marshes", "On Ferns") }

func (d dice) doi() string { return fmt.Sprint("10.5555/a", d.upTo(9)) }

func (d dice) issn() string { return pick(d, "0000-0019", "0000-0027", "0000-0035") }

func (d dice) date() string { return pick(d, "2019-04-02", "2021-11-30") }

// inventReleases returns the records of a kind in each release. Some change from one to the next, and some are absent.
func inventReleases(d dice, kind *recordKind, count int) [][]record {
	releases := make([][]record, count)
	for number := 1; number <= kind.count; number++ {
		var version []record
		for release := range releases {
			if release == 0 || d.oneIn(3) {
				version = kind.invent(d, number, release)
			}
			if number == 1 || !d.oneIn(7) {
				releases[release] = append(releases[release], version...)
			}
		}
	}
	return releases
}

func keyed(key string, keysAndValues ...string) []record {
	values := map[string]string{}
	for i := 0; i < len(keysAndValues); i += 2 {
		values[keysAndValues[i]] = keysAndValues[i+1]
	}
	return []record{{key: key, values: values}}
}

func text(key, layout string, args ...any) record {
	return keyed(key, wholeText, fmt.Sprintf(layout, args...))[0]
}

// statement returns something that has no id, and so is known by its text.
func statement(layout string, args ...any) record {
	return text(fmt.Sprintf(layout, args...), layout, args...)
}

func quoted(text string) string { return `"` + text + `"` }

const (
	metaIRI      = "https://w3id.org/oc/meta/"
	typeIRI      = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
	sparIRI      = "http://purl.org/spar/"
	provIRI      = "http://www.w3.org/ns/prov#"
	literalValue = "http://www.essepuntato.it/2010/06/literalreification/hasLiteralValue"
)

func inventResource(d dice, number, _ int) []record {
	about := func(kind, predicate, object string) record {
		return statement("<%s%s/060%d> <%s> %s <%[1]s%[2]s/> .", metaIRI, kind, number, predicate, object)
	}
	return []record{
		about("br", typeIRI, "<"+sparIRI+"fabio/Expression>"),
		about("br", typeIRI, "<"+sparIRI+"fabio/"+pick(d, "Book", "JournalArticle")+">"),
		about("br", "http://purl.org/dc/terms/title", quoted(d.title())),
		about("br", sparIRI+"datacite/hasIdentifier", fmt.Sprintf("<%sid/060%d>", metaIRI, number)),
		about("id", sparIRI+"datacite/usesIdentifierScheme", "<"+sparIRI+"datacite/doi>"),
		about("id", literalValue, quoted(d.doi())),
	}
}

func inventSnapshot(d dice, number, release int) []record {
	resource := fmt.Sprintf("%sbr/060%d", metaIRI, number)
	about := func(predicate, object string) record {
		return statement("<%s/prov/se/%d> <%s> %s <%[1]s/prov/> .", resource, release+1, provIRI+predicate, object)
	}
	return []record{
		about("specializationOf", "<"+resource+">"),
		about("generatedAtTime", fmt.Sprintf(`"202%d-01-01T00:00:00"^^<%s>`, release, vocab.XSD+"dateTime")),
		about("hadPrimarySource", pick(d, "<https://api.crossref.org/>", "<https://api.datacite.org/>")),
	}
}

func inventRow(d dice, number, release int) []record {
	pid, kind := "doi:"+d.doi(), pick(d, "book", "journal article")
	if d.oneIn(5) {
		pid, kind = "issn:"+d.issn(), "journal"
	}
	return keyed(fmt.Sprint("br:060", number),
		"id", fmt.Sprintf("omid:br/060%d %s", number, pid),
		"title", d.title(),
		"type", kind,
		"venue", pick(d, "", "Shore [omid:br/06091 url:shore.example]", "Marsh [omid:br/06092 url:marsh.example]"),
		"author", pick(d, "", "Tide Circle [omid:ra/0601 viaf:1]", "Moss Circle [omid:ra/0602]",
			"Fern Circle; Tide Circle [omid:ra/0601 viaf:1]; Salt Circle"),
		"page", []string{"", "3-9", "4"}[(number+release)%3],
		"pub_date", d.date())
}

func inventTableRow(d dice, number, _ int) []record {
	ids := fmt.Sprint("W", 10+d.upTo(6))
	if !d.oneIn(3) {
		ids += fmt.Sprint(" W", 16+d.upTo(6))
	}
	omid := fmt.Sprint("omid:br/060", number)
	return keyed(omid, "omid", omid, "openalex_id", ids, "type", pick(d, "book", "journal article"))
}

func inventWork(d dice, number, release int) []record {
	doi := quoted("https://doi.org/" + d.doi())
	return keyed(fmt.Sprint("openalex:W", 10+number),
		"id", fmt.Sprintf(`"https://openalex.org/W%d"`, 10+number),
		"doi", doi,
		"title", quoted(d.title()),
		"ids", `{"doi":`+doi+`}`,
		"publication_date", quoted(d.date()),
		"primary_location", pick(d, "null", `{"version":"publishedVersion"}`),
		"type", pick(d, `"article"`, `"erratum"`),
		updatedDate, fmt.Sprintf(`"202%d-01-01"`, release))
}

func inventJournal(d dice, number, release int) []record {
	return keyed(fmt.Sprint("openalex:S", number),
		"id", fmt.Sprintf(`"https://openalex.org/S%d"`, number),
		"issn", "["+quoted(d.issn())+"]",
		"display_name", quoted(d.title()),
		"type", `"journal"`,
		updatedDate, fmt.Sprintf(`"202%d-01-01"`, release))
}

func openAIREID(kind string, number int) string { return fmt.Sprint("invented____::", kind, number) }

func inventProduct(d dice, number, release int) []record {
	var authors []string
	for rank := range d.upTo(2) {
		orcid := fmt.Sprintf(`,"pid":{"id":{"scheme":"orcid","value":"0000-0000-0000-000%d"}}`, rank+1)
		const author = `{"name":"A","surname":%q,"rank":%d%s}`
		authors = append(authors, fmt.Sprintf(author, []string{"One", "Two"}[rank], rank+1, pick(d, "", orcid)))
	}
	id := openAIREID("product", number)
	communities := pick(d, "", "", `{"code":"sea"}`, `{"code":"moon"}`)
	const product = `{"id":%q,"type":"publication","mainTitle":%q,"communities":[%s],"authors":[%s]%s}`
	more := []string{
		"", `,"subjects":[{"scheme":"keyword","value":"sea"}],"descriptions":["Ebb"]`,
		`,"container":{"vol":"7"},"descriptions":["Flow"]`,
	}[(number+release)%3]
	return []record{text(id, product, id, d.title(), communities, strings.Join(authors, ","), more)}
}

// inventBodies returns a datasource, an organization and a project, and with the first of them the communities.
func inventBodies(d dice, number, release int) []record {
	funder := fmt.Sprint("Fund ", release%2)
	entity := func(kind, members string, args ...any) record {
		id := openAIREID(kind, number)
		return text(id, `{"id":%q,%s}`, id, fmt.Sprintf(members, args...))
	}
	scheme := pick(d, "pubsrepository::institutional", "pubsrepository::institutional", "pubsrepository::journal")
	bodies := []record{
		entity("datasource", `"officialName":%q,"type":{"scheme":%q}`, d.title(), scheme),
		entity("organization", `"legalName":%q,"country":{"code":%q}`, d.title(), pick(d, "IT", "DE")),
		entity("project", `"code":"%d","title":%q,"fundings":[{"name":%q}]`, number, d.title(), funder),
	}
	if number == 1 {
		for _, code := range []string{"sea", "moon"} {
			const community = `{"id":%q,"acronym":%q,"type":"Research Community"}`
			bodies = append(bodies, text(code, community, communityID(code), code))
		}
	}
	return bodies
}

func communityID(code string) string { return fmt.Sprintf("context_____::%x", md5.Sum([]byte(code))) }

var relations = [][3]string{
	{"product", "IsSupplementTo", "product"},
	{"datasource", "hosts", "product"},
	{"organization", "provides", "datasource"},
	{"organization", "IsChildOf", "organization"},
	{"project", "produces", "product"},
	{"project", "hasParticipant", "organization"},
	{"product", "hasAuthorInstitution", "organization"},
	{"organization", "IsRelatedTo", "community"},
	{"project", "IsRelatedTo", "community"},
}

func inventRelation(d dice, number, release int) []record {
	some := func(kind string) string {
		switch kind {
		case "community":
			return communityID(pick(d, "sea", "moon"))
		case "product":
			return openAIREID(kind, d.upTo(productCount))
		}
		return openAIREID(kind, d.upTo(bodyCount))
	}
	relation := relations[number%len(relations)]
	from, name, to := relation[0], relation[1], relation[2]
	const layout = `{"source":%q,"sourceType":%q,"relType":{"name":%q},"target":%q,"targetType":%q}`
	records := []record{statement(layout, some(from), from, name, some(to), to)}
	if number <= productCount {
		citing, cited := openAIREID("product", number), openAIREID("product", 1+release)
		records = append(records, statement(layout, citing, "product", "Cites", cited, "product"))
	}
	return records
}

func rvkURI(number int) string {
	return fmt.Sprintf("http://rvk.uni-regensburg.de/nt/WA%%20%d00", number)
}

func bkURI(number int) string { return fmt.Sprint("http://uri.gbv.de/terminology/bk/42.1", number) }

func mappingURI(number int) string { return fmt.Sprint("https://mappings.example/", number) }

const trustedAccount = "https://mappings.example/users/library"

func inventTitle(d dice, number, _ int) []record {
	ppn := []string{"99000001X", "990000028", "990000036", "990000044", "990000052", "990000060"}[number-1]
	class := pick(d, "", "", "", "045Q/01 $a42.11\n")
	return []record{text(ppn, "003@ $0%s\n021A $a%s\n%s045R $aWA %d00\n", ppn, d.title(), class, d.upTo(classCount))}
}

// inventClasses returns a class of the RVK and one of the BK, from the third on below one with a lower number.
// A class never loses its parent, because a later copy changes only what it states.
func inventClasses(d dice, number, _ int) []record {
	class := func(uri func(int) string, notation string) record {
		broader := ""
		if number > 2 {
			broader = fmt.Sprintf(`{"uri":%q}`, uri(d.upTo(number-1)))
		}
		const layout = `{"uri":%q,"notation":[%q],"prefLabel":{"de":%q},"broader":[%s]}`
		return text(uri(number), layout, uri(number), notation, d.title(), broader)
	}
	return []record{class(rvkURI, fmt.Sprintf("WA %d00", number)), class(bkURI, fmt.Sprint("42.1", number))}
}

func inventClassPPNs(dice, int, int) (rows []record) {
	for i, ppn := range []string{"980000017", "980000025", "980000033", "980000041", "98000005X"} {
		rows = append(rows, statement("42.1%d,%s", i+1, ppn))
	}
	return rows
}

func inventMapping(d dice, number, _ int) []record {
	const layout = `{"uri":%q,"from":{"memberSet":[{"uri":%q}]},"to":{"memberSet":[{"uri":%q}]},` +
		`"type":["http://www.w3.org/2004/02/skos/core#%sMatch"],"creator":[{"uri":%q}],"annotations":[%s]}`
	relation := pick(d, "exact", "narrow", "narrow", "close")
	creator := pick(d, trustedAccount, trustedAccount, "https://mappings.example/users/guest")
	annotation := pick(d, "", "", `{"motivation":"moderating"}`, `{"motivation":"assessing","bodyValue":"-1"}`)
	uri := mappingURI(number)
	return []record{text(uri, layout, uri, rvkURI(number), bkURI(d.upTo(classCount)), relation, creator, annotation)}
}

func inventAnnotation(d dice, number, _ int) []record {
	const layout = `{"id":%q,"type":"Annotation","target":{"id":%q},"motivation":"assessing","bodyValue":%q}`
	id := fmt.Sprint("https://mappings.example/annotations/", number)
	return []record{text(id, layout, id, mappingURI(d.upTo(classCount)), pick(d, "+1", "-1"))}
}
