package queries_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/internal/remote"
)

func checkPlace(t *testing.T, err error) {
	if _, placed := errors.AsType[*queries.SyntaxError](err); err != nil && !placed {
		t.Errorf("the error has no place: %v", err)
	}
}

// What is printed goes to endpoints, so it must parse too.
func FuzzQuery(f *testing.F) {
	f.Add(
		`PREFIX e: <urn:e:> SELECT DISTINCT ?a (COUNT(DISTINCT ?b) AS ?n) FROM e:g
			{ ?a e:p/^e:q*|!(e:r|^a) ?b, [ e:s (1 2.0 3e1) ] OPTIONAL { ?b ?c "d"@en } } GROUP BY ?a
			HAVING (SUM(?b) > 1) ORDER BY DESC(?n) LIMIT 1 OFFSET 2`,
	)
	f.Add(
		`CONSTRUCT { ?a a _:b } { { ?a ?b ?c } UNION { GRAPH ?g { SELECT * {} } } MINUS {}
			BIND(-?a * 2 -1 AS ?d) FILTER(?a NOT IN (1, true) || !EXISTS {}) } VALUES (?a ?b) { (UNDEF '''x\n''') }`,
	)
	f.Add(
		`BASE <urn:x/> DESCRIBE <a> ?b { SERVICE SILENT ?s { ?b <c> "1"^^xsd:int
			FILTER REGEX(STR(?b), "\u00e9", 'i') } }`,
	)
	f.Fuzz(func(t *testing.T, text string) {
		q, err := queries.Parse(text, "")
		checkPlace(t, err)
		if err != nil {
			return
		}
		// Printing adds brackets, which count against the limit.
		if _, err := queries.Parse(q.String(), ""); err != nil && !strings.Contains(err.Error(), "nested more than") {
			t.Errorf("%s\ndoes not parse: %v", q, err)
		}
	})
}

func FuzzUpdate(f *testing.F) {
	f.Add(`DELETE DATA { GRAPH <urn:g> { <urn:a> <urn:b> "c"@en . } }; INSERT DATA { _:a <urn:b> (1 [ a <urn:c> ]) }`)
	f.Add(
		`PREFIX e: <urn:e:> WITH e:g DELETE { ?a ?b ?c } INSERT { GRAPH ?g { ?a e:p 1 } }
			USING NAMED e:h WHERE { ?a ?b ?c }; DELETE WHERE { ?a ?b ?c }`,
	)
	f.Add(`LOAD SILENT <urn:a> INTO GRAPH <urn:g>; CLEAR ALL; MOVE DEFAULT TO <urn:g>; CREATE GRAPH <urn:h>`)
	f.Fuzz(func(t *testing.T, text string) {
		_, err := queries.ParseUpdate(text, "")
		checkPlace(t, err)
		edits, _ := queries.ParseEdits(text) // most updates are not edits
		if len(edits) > len(text) {
			t.Errorf("%d edits in %d bytes", len(edits), len(text))
		}
	})
}

func FuzzResults(f *testing.F) {
	f.Add(
		`{"head":{"vars":["a"]},"results":{"bindings":[{"a":{"type":"uri","value":"urn:a"},
			"b":{"type":"literal","value":"b","xml:lang":"en"},"c":{"type":"bnode","value":"nodeID://1"}}]}}`,
	)
	f.Add(`{"boolean":true}`)
	f.Add(
		`<sparql><head/><results><result><binding name="a"><literal datatype="urn:t">1</literal></binding>
			<binding name="b"><unbound/></binding></result></results></sparql>`,
	)
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = remote.ReadResults(strings.NewReader(text), func(s remote.Solution) error { // any error will do
			for name, term := range s {
				if term.IsZero() {
					t.Errorf("?%s is bound to nothing", name)
				}
			}
			return nil
		})
	})
}
