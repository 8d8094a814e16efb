//go:build unix

package bench_test

// duckDBTypes has the type of the objects of each predicate of synthetic.Articles, by its local name. That is also the
// name of its table, whose columns are s and o.
var duckDBTypes = map[string]string{
	"type": "VARCHAR", "title": "VARCHAR", "publicationDate": "DATE", "modified": "TIMESTAMP",
	"hasPageCount": "INTEGER", "partOf": "VARCHAR", "hasIdentifier": "VARCHAR", "usesIdentifierScheme": "VARCHAR",
	"hasLiteralValue": "VARCHAR",
}

// duckDBQueries are in SPARQL and in SQL. The order of the rows is compared if they have an ORDER BY. The first twelve
// are the basic kinds, and the others vary them.
var duckDBQueries = []struct{ name, sparql, sql string }{
	{"A word in lower-cased titles",
		`SELECT (COUNT(*) AS ?n) { ?a dcterms:title ?t FILTER(CONTAINS(LCASE(?t), "dore")) }`,
		`SELECT count(*) FROM title WHERE contains(lower(o), 'dore')`},
	{"A regex in any case",
		`SELECT (COUNT(*) AS ?n) { ?a dcterms:title ?t FILTER(REGEX(?t, "sta[a-z]+ (re|de)", "i")) }`,
		`SELECT count(*) FROM title WHERE regexp_matches(o, 'sta[a-z]+ (re|de)', 'i')`},
	{"A DOI prefix",
		`SELECT (COUNT(*) AS ?n) { ?id literal:hasLiteralValue ?doi FILTER(STRSTARTS(?doi, "10.1007/")) }`,
		`SELECT count(*) FROM hasLiteralValue WHERE starts_with(o, '10.1007/')`},
	{"A range of times",
		`SELECT (COUNT(*) AS ?n) { ?a dcterms:modified ?t
			FILTER(?t >= "2024-01-01T00:00:00Z"^^xsd:dateTime && ?t < "2024-07-01T00:00:00Z"^^xsd:dateTime) }`,
		`SELECT count(*) FROM modified WHERE o >= '2024-01-01' AND o < '2024-07-01'`},
	{"The latest ten",
		`SELECT ?a ?t { ?a dcterms:modified ?t } ORDER BY DESC(?t) ?a LIMIT 10`,
		`SELECT s, strftime(o, '%Y-%m-%dT%H:%M:%SZ') FROM modified ORDER BY o DESC, s LIMIT 10`},
	{"Groups by day",
		`SELECT ?day (COUNT(*) AS ?n) { ?a dcterms:modified ?t } GROUP BY (SUBSTR(STR(?t), 1, 10) AS ?day)`,
		`SELECT o::DATE, count(*) FROM modified GROUP BY 1`},
	{"Groups by DOI prefix",
		`SELECT ?prefix (COUNT(*) AS ?n) { ?id literal:hasLiteralValue ?doi }
			GROUP BY (STRBEFORE(?doi, "/") AS ?prefix)`,
		`SELECT split_part(o, '/', 1), count(*) FROM hasLiteralValue GROUP BY 1`},
	{"Groups by lower-cased title",
		`SELECT ?key (COUNT(*) AS ?n) { ?a dcterms:title ?t } GROUP BY (LCASE(?t) AS ?key) HAVING (COUNT(*) > 1)`,
		`SELECT lower(o), count(*) FROM title GROUP BY 1 HAVING count(*) > 1`},
	{"Mean title length",
		`SELECT (AVG(STRLEN(?t)) AS ?mean) { ?a dcterms:title ?t }`,
		`SELECT avg(length(o)) FROM title`},
	{"A sort of all titles",
		`SELECT ?t { ?a dcterms:title ?t } ORDER BY ?t`,
		`SELECT o FROM title ORDER BY o`},
	{"A join of four patterns",
		`SELECT (COUNT(*) AS ?n) { ?a dcterms:title ?t ; prism:publicationDate ?d ; datacite:hasIdentifier ?id .
			?id literal:hasLiteralValue ?doi }`,
		`SELECT count(*) FROM title t JOIN publicationDate d USING (s) JOIN hasIdentifier i USING (s)
			JOIN hasLiteralValue v ON v.s = i.o`},
	{"An export of joined rows",
		`SELECT ?a ?t ?doi { ?a dcterms:title ?t ; datacite:hasIdentifier/literal:hasLiteralValue ?doi }`,
		`SELECT t.s, t.o, v.o FROM title t JOIN hasIdentifier i USING (s) JOIN hasLiteralValue v ON v.s = i.o`},

	{"A regex without a literal",
		`SELECT (COUNT(*) AS ?n) { ?a dcterms:title ?t FILTER(REGEX(?t, "[0-9]{4}$")) }`,
		`SELECT count(*) FROM title WHERE regexp_matches(o, '[0-9]{4}$')`},
	{"Either of two words, with the DOI",
		`SELECT ?doi { ?a dcterms:title ?t ; datacite:hasIdentifier/literal:hasLiteralValue ?doi
			FILTER(CONTAINS(UCASE(?t), "DORE") || STRENDS(?t, "1999")) }`,
		`SELECT v.o FROM title t JOIN hasIdentifier i USING (s) JOIN hasLiteralValue v ON v.s = i.o
			WHERE contains(upper(t.o), 'DORE') OR ends_with(t.o, '1999')`},
	{"A range of days",
		`SELECT (COUNT(*) AS ?n) { ?a prism:publicationDate ?d
			FILTER(?d >= "2010-03-01"^^xsd:date && ?d < "2020-01-01"^^xsd:date) }`,
		`SELECT count(*) FROM publicationDate WHERE o >= '2010-03-01' AND o < '2020-01-01'`},
	{"The ten longest titles",
		`SELECT ?t { ?a dcterms:title ?t } ORDER BY DESC(STRLEN(?t)) ?t LIMIT 10`,
		`SELECT o FROM title ORDER BY length(o) DESC, o LIMIT 10`},
	{"Groups by year and month",
		`SELECT ?y ?m (COUNT(*) AS ?n) { ?a dcterms:modified ?t } GROUP BY (YEAR(?t) AS ?y) (MONTH(?t) AS ?m)`,
		`SELECT year(o), month(o), count(*) FROM modified GROUP BY 1, 2`},
	{"Groups by a replacement",
		`SELECT ?prefix (COUNT(*) AS ?n) { ?id literal:hasLiteralValue ?doi }
			GROUP BY (REPLACE(?doi, "^10\\.([0-9]+)/.*$", "$1") AS ?prefix)`,
		`SELECT regexp_replace(o, '^10\.([0-9]+)/.*$', '\1'), count(*) FROM hasLiteralValue GROUP BY 1`},
	{"Pages and titles by year",
		`SELECT ?y (SUM(?pages) AS ?sum) (MIN(?t) AS ?first)
			{ ?a prism:publicationDate ?d ; fabio:hasPageCount ?pages ; dcterms:title ?t } GROUP BY (YEAR(?d) AS ?y)`,
		`SELECT year(d.o), sum(p.o), min(t.o)
			FROM publicationDate d JOIN hasPageCount p USING (s) JOIN title t USING (s) GROUP BY 1`},
	{"Distinct first words",
		`SELECT (COUNT(DISTINCT LCASE(STRBEFORE(?t, " "))) AS ?n) { ?a dcterms:title ?t }`,
		`SELECT count(DISTINCT lower(split_part(o, ' ', 1))) FROM title`},
	{"Distinct years by venue",
		`SELECT ?venue (COUNT(DISTINCT YEAR(?d)) AS ?n) { ?a frbr:partOf ?venue ; prism:publicationDate ?d }
			GROUP BY ?venue`,
		`SELECT v.o, count(DISTINCT year(d.o)) FROM partOf v JOIN publicationDate d USING (s) GROUP BY 1`},
	{"A sort by time",
		`SELECT ?a { ?a dcterms:modified ?t } ORDER BY ?t ?a`,
		`SELECT s FROM modified ORDER BY o, s`},
}
