//go:build unix

package bench_test

// benchmarkQueries have $DOI and $ARTICLE for an article in the middle of the data, and $JOURNAL for the largest
// journal.
var benchmarkQueries = []struct{ name, text string }{
	{"Look-up by subject", `SELECT ?p ?o { $ARTICLE ?p ?o }`},
	{"Look-up by DOI", `
		SELECT ?br ?title { ?id literal:hasLiteralValue $DOI . ?br datacite:hasIdentifier ?id ;
			dcterms:title ?title }`},
	{"Snapshots of an entity", `SELECT ?se ?text { ?se prov:specializationOf $ARTICLE ; dcterms:description ?text }`},
	{"Authors of an article", `
		SELECT ?family ?given { $ARTICLE pro:isDocumentContextFor/pro:isHeldBy [ foaf:familyName ?family ;
			foaf:givenName ?given ] }`},
	{"Star in a journal", `
		SELECT ?br ?title ?pages { ?br frbr:partOf/frbr:partOf/frbr:partOf $JOURNAL ; dcterms:title ?title ;
			prism:publicationDate ?date ; frbr:embodiment ?pages }`},
	{"Star over everything", `
		SELECT (COUNT(*) AS ?n) { ?br a fabio:JournalArticle ; dcterms:title ?title ; prism:publicationDate
			?date ; frbr:embodiment ?pages }`},
	{"Chain in a journal", `
		SELECT ?br ?orcid { ?br frbr:partOf/frbr:partOf/frbr:partOf $JOURNAL ;
			pro:isDocumentContextFor/pro:isHeldBy/datacite:hasIdentifier/literal:hasLiteralValue ?orcid }`},
	{"Chain over everything", `
		SELECT (COUNT(*) AS ?n) { ?br
			pro:isDocumentContextFor/pro:isHeldBy/datacite:hasIdentifier/datacite:usesIdentifierScheme
			datacite:orcid }`},
	{"Group by class", `SELECT ?class (COUNT(*) AS ?n) { GRAPH br: { ?br a ?class } } GROUP BY ?class`},
	{"Group by source", `
		SELECT ?source (COUNT(DISTINCT ?entity) AS ?n) { ?se prov:hadPrimarySource ?source ;
			prov:specializationOf ?entity } GROUP BY ?source`},
	{"Group by year", `
		SELECT ?year (COUNT(*) AS ?n) { ?br prism:publicationDate ?date BIND(SUBSTR(STR(?date), 1, 4) AS
			?year) } GROUP BY ?year`},
	{"OPTIONAL", `
		SELECT (COUNT(*) AS ?n) (COUNT(?id) AS ?with) { ?ra a foaf:Agent OPTIONAL { ?ra
			datacite:hasIdentifier ?id } }`},
	{"NOT EXISTS", `
		SELECT (COUNT(*) AS ?n) { ?br a fabio:JournalArticle FILTER NOT EXISTS { ?br
			datacite:hasIdentifier/datacite:usesIdentifierScheme datacite:pmid } }`},
	{"Path", `SELECT (COUNT(DISTINCT ?part) AS ?n) { ?part frbr:partOf+ $JOURNAL }`},
	{"CONTAINS", `SELECT ?br { ?br dcterms:title ?title FILTER(CONTAINS(?title, "dore")) }`},
	{"REGEX", `SELECT (COUNT(*) AS ?n) { ?ra foaf:familyName ?name FILTER(REGEX(?name, "^s.*ne$")) }`},
	{"Top journals", `
		SELECT ?journal (COUNT(*) AS ?n) { ?br frbr:partOf/frbr:partOf/frbr:partOf ?journal } GROUP BY
			?journal ORDER BY DESC(?n) STR(?journal) LIMIT 10`},
	{"Top titles", `SELECT ?title { ?br dcterms:title ?title } ORDER BY ?title LIMIT 10`},
	{"Large result", `SELECT ?s ?o { { ?s pro:isDocumentContextFor ?o } UNION { ?s datacite:hasIdentifier ?o } }`},
	{"Shared identifiers", `
		SELECT ?value (COUNT(DISTINCT ?br) AS ?n) { ?br datacite:hasIdentifier/literal:hasLiteralValue
			?value } GROUP BY ?value HAVING (COUNT(DISTINCT ?br) > 1)`},
	{"The PIDs that map reads", `
		SELECT ?br ?scheme ?value { ?br a fabio:Expression ; datacite:hasIdentifier [
			datacite:usesIdentifierScheme ?scheme ; literal:hasLiteralValue ?value ] }`},
	{"The merges that are listed", `
		SELECT ?later ?earlier { ?later prov:wasDerivedFrom ?earlier FILTER(STRBEFORE(STR(?later),
			"/prov/se/") != STRBEFORE(STR(?earlier), "/prov/se/")) }`},
}
