package sparksql

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/eval"
)

func randomLiteral(r *rand.Rand) graph.Term {
	pick := func(options string) string {
		all := strings.Split(options, "|")
		return all[r.IntN(len(all))]
	}
	if r.IntN(2) == 0 {
		text := pick("|||-|+|--| ") + pick("|0|1|07|127|128|300|4294967296|999999999999999999|9223372036854775808") +
			pick("||||.|.5|.0000000000000000001|e3|.5E-400|INF|NaN|true|false|P1D|\n")
		return graph.Typed(text, vocab.XSD+pick("double|float|boolean|duration|"+
			"decimal|integer|long|int|short|byte|unsignedLong|unsignedInt|unsignedShort|unsignedByte|"+
			"nonNegativeInteger|nonPositiveInteger|positiveInteger|negativeInteger"))
	}
	fields := []string{
		pick("2019|2020|1900|2000|0000|0004|12020|-2020|020"), pick("-01|-02|-02|-04|-11|-12|-13|-00"),
		pick("-01|-28|-29|-30|-31|-32|-00"), pick("T00|T23|T24|T25") + pick(":00|:59|:60") + pick(":00|:59|:60") +
			pick("|||.|.0|.123456|.1234567"),
	}
	shape := r.IntN(len(fields))
	text := strings.Join(fields[:shape+1], "") + pick("||||Z|+00:00|+14:00|+14:01|-13:59|+1")
	if r.IntN(10) == 0 {
		shape = r.IntN(len(fields))
	}
	return graph.Typed(text, vocab.XSD+[]string{"gYear", "gYearMonth", "date", pick("dateTime|dateTimeStamp")}[shape])
}

// All that is exact in SQL rests on this: a literal that passes no guard has a value there just if it has one here.
func TestUsualLiteralsAreThoseWithAValue(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	// A literal without a value sorts by its text, and so after the empty one.
	emptyText := string(eval.AppendSortKey(nil, graph.String(""), false))
	counts := map[[2]bool]int{}
	for range 30_000 {
		term := randomLiteral(r)
		is := func(c class) bool { return c.compiled().MatchString(quadtable.Encode(term)) }
		hasValue := string(eval.AppendSortKey(nil, term, false)) < emptyText
		isGuarded := is(maybeUnusuals) && !is(usuals)
		counts[[2]bool{is(usuals), isGuarded}]++
		if !isGuarded && (is(usuals) != hasValue || is(numbers) != eval.IsNumber(term)) {
			t.Fatalf("%v is usual: %v, and has a value: %v", term, is(usuals), hasValue)
		}
	}
	for _, sort := range [][2]bool{{true, false}, {false, true}, {false, false}} {
		if counts[sort] < 1000 {
			t.Errorf("too few literals of some sort: %v", counts)
		}
	}
}
