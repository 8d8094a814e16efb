package queries_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/queries"
)

// A join that is cut into parts on disk changes the order of its rows. Whatever picks among them must not show that.
func TestMemoryDecidesNoTie(t *testing.T) {
	roomy := engineOver(t, twoSources(2500))
	tight := &queries.Engine{Stores: roomy.Stores, Memory: 1}
	t.Setenv("TMPDIR", t.TempDir())
	const (
		pairs = `?a :workTitle ?x ; :workYear ?year . ?b :copyTitle ?y FILTER(LCASE(?x) = LCASE(?y))`
		// The pattern in OPTIONAL needs ids for the labels, which the store does not have.
		labelled = `{ ` + pairs + ` } BIND(CONCAT(?y, "!") AS ?label) OPTIONAL { ?c :copyNote ?label }`
		// These are two spellings of one number.
		ones = `{ ` + pairs + ` } BIND(IF(REGEX(?x, "[0-4]$"), 1.0, 1.00) AS ?one)`
	)
	for _, text := range []string{
		`SELECT ?a ?b { ` + pairs + ` } ORDER BY ?year`,
		`SELECT ?b { ` + pairs + ` } ORDER BY ?year LIMIT 20 OFFSET 900`,
		`SELECT ?label { ` + labelled + ` } ORDER BY ?year`,
		`SELECT DISTINCT ?label { ` + labelled + ` } ORDER BY ?year LIMIT 20`,
		`SELECT (GROUP_CONCAT(?label) AS ?all) { { SELECT ?label { ` + labelled + ` } ORDER BY ?year } }`,
		`SELECT (SAMPLE(?b) AS ?one) { { SELECT DISTINCT ?b { ` + pairs + ` } } }`,
		`SELECT ?b { { SELECT ?b (COUNT(*) AS ?n) { ` + pairs + ` } GROUP BY ?b } } OFFSET 1990`,
		`SELECT ?b { { SELECT ?b { ` + pairs + ` } LIMIT 20 } } ORDER BY ?b`,
		`SELECT (MIN(?one) AS ?least) (MAX(?one) AS ?most) { ` + ones + ` }
			GROUP BY (SUBSTR(?x, 1, 5) AS ?start) ORDER BY ?start`,
	} {
		want := lines(t, roomy, cliffQuery(text))
		got := lines(t, tight, cliffQuery(text))
		if len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s\nwith little memory: %.200s\nwith much: %.200s", text, fmt.Sprint(got), fmt.Sprint(want))
		}
	}
}
