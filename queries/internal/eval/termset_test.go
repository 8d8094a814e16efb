package eval

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// variedTerms has values with several spellings, values that are nearly equal, and values that cannot be compared.
func variedTerms() []Term {
	terms := []Term{
		graph.IRI("urn:a"), graph.Blank("a"), graph.String("a"), graph.String("urn:a"), graph.String("1"),
		graph.LangString("a", "en-GB"), graph.LangString("a", "en-gb"), graph.LangString("a", "de"),
		graph.Typed("a", "urn:type"), graph.Typed("b", "urn:type"),
	}
	for datatype, texts := range map[string][]string{
		"integer":           {"0", "1", "01", "16777216", "16777217", "9007199254740993", "9007199254740992", "x"},
		"decimal":           {"1.0", "0.1", "-0.0", "16777217.0"},
		"float":             {"1", "0.1", "-0", "16777216", "NaN", "INF"},
		"double":            {"1e0", "0.1", "16777217", "9007199254740992", "NaN", "INF", "1e300"},
		"boolean":           {"true", "1", "false"},
		"dateTime":          {"2020-01-02T00:00:00Z", "2020-01-01T24:00:00", "2020-01-02T01:00:00.0+01:00", "never"},
		"date":              {"2020-01-02", "2020-01-02Z", "2020-01-02+00:00", "2021-01-02", "2021-01-02Z"},
		"gYear":             {"2020", "2020Z"},
		"time":              {"12:00:00Z", "13:00:00+01:00"},
		"duration":          {"P1D", "P1M", "P1Y", "P12M"},
		"dayTimeDuration":   {"PT24H"},
		"yearMonthDuration": {"P1Y"},
	} {
		for _, text := range texts {
			terms = append(terms, graph.Typed(text, vocab.XSD+datatype))
		}
	}
	slices.SortFunc(terms, func(a, b Term) int { return strings.Compare(a.String(), b.String()) })
	return terms
}

func TestEqualTermsHaveMatchingKeys(t *testing.T) {
	terms := variedTerms()
	for _, a := range terms {
		for _, b := range terms {
			x, y := EqualityKeyOf(a), EqualityKeyOf(b)
			match := x.Coarse == y.Coarse && (x.Fine == y.Fine || x.Fine == 0 || y.Fine == 0)
			if (a == b || equal(a, b) == True) && !match {
				t.Errorf("%v equals %v, but their keys differ", a, b)
			}
			if a != b && equal(a, b) == True && EqualsOnlyItself(a) {
				t.Errorf("%v equals %v, and not only itself", a, b)
			}
		}
	}
	if EqualityKeyOf(Integer(9780000000001)) == EqualityKeyOf(Integer(9780000000002)) {
		t.Error("long numbers that are neighbours have one key")
	}
}

func TestASetAnswersAsItsListDoes(t *testing.T) {
	terms := variedTerms()
	r := rand.New(rand.NewPCG(1, 2))
	constant := func(term Term) Func { return func(Row) Term { return term } }
	for range 500 {
		var (
			list    []Func
			members []*syntax.Expr
			listed  []Term
		)
		for range 5 + r.IntN(3) {
			term := terms[r.IntN(len(terms))]
			list = append(list, constant(term))
			members = append(members, syntax.TermExpr(term))
			listed = append(listed, term)
		}
		for _, value := range append(terms, none) {
			want := isIn(binary(equal), constant(value), list)(nil)
			if got := isInList(binary(equal), constant(value), list, members)(nil); got != want {
				t.Fatalf("%v IN %v is %v, want %v", value, listed, got, want)
			}
		}
	}
}

func TestASetComparesAValueWithFewMembers(t *testing.T) {
	comparisons := 0
	set := newTermSet(func(pair []Term) Term {
		comparisons++
		return equal(pair[0], pair[1])
	})
	for i := range int64(10_000) {
		set.add(Integer(9780000000000 + i))
		set.add(graph.String(Integer(i).Value()))
	}
	if set.has(Integer(9780000000007)) != True || set.has(graph.String("none")) != False || comparisons > 5 {
		t.Errorf("two look-ups took %d comparisons, or were wrong", comparisons)
	}
}
