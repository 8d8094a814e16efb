package depositcheck

import "strings"

// commonSchemes are those that a resource of any type may have.
const commonSchemes = "doi url omid temp local"

// typeGroups has all types, grouped by the schemes that they may have besides.
var typeGroups = []struct {
	schemes string
	types   []string
}{
	{"", []string{"newspaper issue"}},
	{"arxiv", []string{"presentation"}},
	{"openalex", []string{"retraction notice", "web content"}},
	{"openalex pmid arxiv", []string{"editorial", "journal editorial"}},
	{"openalex wikidata arxiv", []string{"newspaper article"}},
	{"openalex wikidata issn", []string{"newspaper"}},
	{"openalex wikidata pmid", []string{"book track", "journal issue", "journal volume", "posted content"}},
	{"openalex wikidata pmid arxiv", []string{
		"book chapter", "book part", "book section", "component", "data file", "dataset", "proceedings",
	}},
	{"openalex wikidata pmid arxiv isbn", []string{"book", "edited book", "monograph"}},
	{"openalex wikidata pmid arxiv wikipedia", []string{"other"}},
	{"openalex wikidata pmid isbn", []string{"reference book", "standard"}},
	{"openalex wikidata pmid issn", []string{
		"book series", "book set", "proceedings series", "report series", "series", "standard series",
	}},
	{"openalex wikidata pmid issn jid", []string{"journal"}},
	{"openalex wikidata pmid pmcid arxiv", []string{
		"journal article", "peer review", "preprint", "proceedings article",
	}},
	{"openalex wikidata pmid pmcid arxiv isbn", []string{"dissertation", "report"}},
	{"openalex wikidata pmid wikipedia", []string{"reference entry"}},
	{"pmid arxiv", []string{"abstract"}},
	{"wikidata", []string{"archival document", "audio document", "computer program"}},
	{"wikidata arxiv", []string{"data management plan"}},
}

// schemesByType has the schemes that the id of a row may have, for each type that a deposit may name.
var schemesByType = func() map[string][]string {
	byType := map[string][]string{}
	for _, group := range typeGroups {
		for _, name := range group.types {
			byType[name] = strings.Fields(commonSchemes + " " + group.schemes)
		}
	}
	return byType
}()
