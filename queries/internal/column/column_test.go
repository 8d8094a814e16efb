package column_test

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/column"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

var seeds = flag.Uint64("seeds", 4, "the number of random tables on which to compare with eval")

// maker makes random terms and expressions, many of them at the edge of a kernel.
type maker struct {
	*rand.Rand
	slots map[*syntax.Expr]int
}

func (m maker) pick(options ...string) string { return options[m.IntN(len(options))] }

func (m maker) text() string {
	var b strings.Builder
	for range m.IntN(7) {
		b.WriteString(m.pick("a", "b", "ab", "AB", "k", "S", " ", "/", "1", "07", "@[`{", "Zz", "The Quick Brown "))
		if m.IntN(8) == 0 {
			b.WriteString(m.pick("é", "É", "ß", "İ", "Σ", "ς", "ſ", "K", "ǅ", "ﬁ", "漢", "𐐀",
				"\n", "\x00", "\xff", "\u0345"))
		}
	}
	return b.String()
}

func (m maker) date() graph.Term {
	fields := []string{
		m.pick("2019", "2020", "2020", "2021", "2023", "1900", "2000", "0000", "12020", "-2020"),
		m.pick("-01", "-02", "-02", "-12", "-04", "-13", "-00"), m.pick("-01", "-28", "-29", "-31", "-00"),
		m.pick("T00:00:00", "T23:59:59", "T12:30:05", "T24:00:00", "T10:60:00", "T10:00:60", "T12:30:05.5"),
	}
	n := m.IntN(len(fields))
	text := strings.Join(fields[:n+1], "") + m.pick("", "", "", "Z", "+00:00", "+14:00", "-05:00")
	if m.IntN(10) == 0 {
		return graph.String(text)
	}
	return graph.Typed(text, vocab.XSD+[]string{"gYear", "gYearMonth", "date", "dateTime"}[n])
}

func (m maker) number() graph.Term {
	if m.IntN(2) == 0 {
		return eval.Integer(m.Int64N(12) - 2)
	}
	text := m.pick("0", "-0", "+1", "01", "2", "100", "2.0", "2.5", ".5", "5.", "-", "1e0", "2E0", "1e999",
		"NaN", "INF", "0.1", "0.10000000000000001", "3000000000", "9007199254740993", "9007199254740992",
		"9223372036854775807", "-9223372036854775808", "9223372036854775808", "1_0", "")
	return graph.Typed(text, vocab.XSD+m.pick("integer", "integer", "decimal", "double", "float", "byte", "string"))
}

// term returns mostly a term of one sort: 0 for texts, 1 for numbers, 2 for dates.
func (m maker) term(sort int) graph.Term {
	if m.IntN(6) == 0 {
		sort = m.IntN(5)
	}
	switch sort {
	case 0:
		return graph.LangString(m.text(), m.pick("", "", "", "en", "EN", "en-GB"))
	case 1:
		return m.number()
	case 2:
		return m.date()
	case 3:
		return graph.Typed(m.pick("true", "false", "1", "x"), m.pick(vocab.XSDBoolean, "urn:type"))
	}
	return []graph.Term{{}, graph.IRI("urn:" + m.text()), graph.Blank("b")}[m.IntN(3)]
}

func (m maker) pattern() string {
	var b strings.Builder
	for range 1 + m.IntN(3) {
		b.WriteString(m.pick("a", "ab", "ks", "sab", "quick", "é", "aß", "/", ".", `\d`, `\w`, `\s`, "[a-k]",
			"[^b]", "^", "$",
			`\b`, `\B`, "(ab|zz)", "(the|b|)", "(a b)", "(a|ab)", "([a-z]+)", "(.(b)?)", "|", "\uFFFD", "("))
		b.WriteString(m.pick("", "", "", "", "*", "+", "?", "{2}", "{0,2}", "+?", "*?"))
	}
	return b.String()
}

// signatures gives the sort of each argument, by the sort of the result. 3 is for booleans.
var signatures = [][]string{
	{"LCASE 0", "UCASE 0", "STR 0", "STR 1", "STR 2", "STR 3", "STRBEFORE 0 0", "STRAFTER 0 0", "SUBSTR 0 1",
		"SUBSTR 0 1 1", "CONCAT 0 0", "CONCAT 0 0 0 0", "LANG 0", "DATATYPE 1", "xsd:string 1", "xsd:string 2",
		"xsd:string 0", "REPLACE 0", "REPLACE 0", "REPLACE 0", "REPLACE 0", "IF 3 0 0", "COALESCE 0 0", "MD5 0"},
	{"STRLEN 0", "+ 1 1", "- 1 1", "- 1", "* 1 1", "/ 1 1", "ABS 1", "YEAR 2", "MONTH 2", "DAY 2", "HOURS 2",
		"MINUTES 2", "xsd:integer 0", "xsd:integer 1", "xsd:integer 3", "IF 0 1 1", "COALESCE 1 1 1"},
	{"xsd:date 2", "xsd:gYear 2", "xsd:gYearMonth 2", "xsd:dateTime 2", "IF 1 2 2"},
	{"CONTAINS 0 0", "STRSTARTS 0 0", "STRENDS 0 0", "LANGMATCHES 0 0", "REGEX 0", "REGEX 0", "REGEX 0", "REGEX 0 0",
		"< 0 0", "< 1 1", "<= 1 1", "> 2 2", ">= 2 2", "< 2 2", "< 3 3", "= 0 0", "!= 0 0", "= 1 1", "= 2 2", "!= 2 2",
		"SAMETERM 0 0", "SAMETERM 1 1", "ISIRI 0", "ISBLANK 0", "ISLITERAL 2", "ISNUMERIC 1", "! 3", "! 1", "|| 3 3 1",
		"&& 3 3", "in 0 0 0", "in 1 1 1", "BOUND"},
}

const slotCount = 6 // two of each sort but booleans

func (m maker) variable(sort int) *syntax.Expr {
	slot := sort%3 + 3*m.IntN(2)
	e := syntax.VarExpr(fmt.Sprint("v", slot))
	m.slots[e] = slot
	return e
}

func (m maker) expr(sort, depth int) *syntax.Expr {
	if depth == 0 {
		if t := m.term(sort); !t.IsZero() && m.IntN(3) == 0 {
			return syntax.TermExpr(t)
		}
		return m.variable(sort)
	}
	words := strings.Fields(m.pick(signatures[sort]...))
	e := syntax.Apply(words[0])
	for _, word := range words[1:] {
		e.Args = append(e.Args, m.expr(int(word[0]-'0'), m.IntN(depth)))
	}
	text := func(s string) { e.Args = append(e.Args, syntax.TermExpr(graph.String(s))) }
	switch name, isCast := strings.CutPrefix(e.Op, "xsd:"); {
	case isCast:
		e.Op = syntax.OpCall
		e.Node.Term = graph.IRI(vocab.XSD + name)
	case e.Op == "BOUND":
		e.Args = append(e.Args, m.variable(0))
	case e.Op == "REPLACE", e.Op == "REGEX" && len(e.Args) == 1:
		text(m.pattern())
		if e.Op == "REPLACE" {
			text(m.pick("", "x", "long", "$1", "$0$0", "<$2|$1>", "$10", "$", `\\`))
		}
		if m.IntN(2) == 0 {
			text(m.pick("i", "i", "m", "s", "q", "iq", "z"))
		}
	}
	return e
}

// table is both column.Rows and, at one row, an eval.Row.
type table struct {
	terms  [slotCount][]graph.Term
	values [slotCount][]column.Value
}

func (m maker) table(rows int) *table {
	t := &table{}
	for slot := range slotCount {
		for range rows {
			term := m.term(slot % 3)
			t.terms[slot] = append(t.terms[slot], term)
			t.values[slot] = append(t.values[slot], column.Of(term))
		}
	}
	return t
}

func (t *table) Len() int                       { return len(t.terms[0]) }
func (t *table) Values(slot int) []column.Value { return t.values[slot] }
func (t *table) Bound(slot, row int) bool       { return !t.terms[slot][row].IsZero() }

type row struct {
	*table
	number int
}

func (r row) Term(slot int) graph.Term { return r.terms[slot][r.number] }
func (r row) Bound(slot int) bool      { return r.table.Bound(slot, r.number) }

func TestProgramsAgreeWithEval(t *testing.T) {
	for seed := range *seeds {
		m := maker{Rand: rand.New(rand.NewPCG(seed, 1))}
		tables := []*table{m.table(120), m.table(3), m.table(150)}
		for trial := range 700 {
			m.slots = map[*syntax.Expr]int{}
			e := m.expr([]int{0, 1, 2, 3, 3, 3}[trial%6], 1+m.IntN(3))
			if trial%100 == 0 {
				e = syntax.Apply("COALESCE")
				for range 60 {
					e.Args = append(e.Args, m.expr(2, 1))
				}
			}
			compareWithEval(t, e, m.slots, tables, trial%2 == 0)
		}
	}
}

func compareWithEval(t *testing.T, e *syntax.Expr, slots map[*syntax.Expr]int, tables []*table, lasting bool) {
	var quick, slow eval.Context
	program := column.Compile(&quick, e, slots, lasting)
	f, err := slow.Compile(e, slots)
	if err != nil {
		t.Fatal(err)
	}
	for _, rows := range tables {
		values, _ := program.Eval(rows)
		for i := range rows.Len() {
			want := f(row{rows, i})
			holds := eval.Truth(want) == eval.True
			if values[i] != column.Of(want) || values[i].Term() != want || values[i].Holds() != holds {
				var terms []graph.Term
				for slot := range slotCount {
					terms = append(terms, rows.terms[slot][i])
				}
				t.Fatalf("%s\nfor %q\nis %+v, and not %v", e.Format(graph.Term.String), terms, values[i], want)
			}
		}
	}
}

func TestValuesKeepTheirTermsAndSortKeys(t *testing.T) {
	m := maker{Rand: rand.New(rand.NewPCG(1, 2))}
	var (
		keys  column.SortKeys
		texts column.Arena
	)
	for trial := range 30_000 {
		term := m.term(trial % 5)
		v := column.Of(term)
		var read column.Value
		rest := read.Read(append(v.Append(nil), '!'), &texts)
		if v.Term() != term || read != v || string(rest) != "!" {
			t.Fatalf("%v came back as %v and %v", term, v.Term(), read.Term())
		}
		descending := trial%2 == 0
		if !bytes.Equal(keys.Append(nil, &v, descending), eval.AppendSortKey(nil, term, descending)) {
			t.Fatalf("%v has another sort key", term)
		}
	}
}

func TestTooMuchTextAsksForFewerRows(t *testing.T) {
	long := graph.String(strings.Repeat("A", column.MostBytes/4))
	x := syntax.VarExpr("x")
	e := syntax.Apply("LCASE", syntax.Apply("CONCAT", x, x, x))
	program := column.Compile(&eval.Context{}, e, map[*syntax.Expr]int{x: 0}, true)
	rows := &table{}
	for _, wantFit := range []bool{true, false} {
		rows.terms[0] = append(rows.terms[0], long)
		rows.values[0] = append(rows.values[0], column.Of(long))
		if _, fits := program.Eval(rows); fits != wantFit {
			t.Errorf("%d rows fit: %t", rows.Len(), fits)
		}
	}
}

func TestWhatReadsOnlyDaysIsBlindToTheClock(t *testing.T) {
	m := maker{Rand: rand.New(rand.NewPCG(3, 3))}
	clocks := &table{}
	for _, clock := range []string{"00:00:00", "12:34:56"} {
		for slot := range slotCount {
			clocks.terms[slot] = append(clocks.terms[slot], graph.Typed("2020-02-29T"+clock+"Z", vocab.XSDDateTime))
		}
	}
	blind := 0
	for trial := range 6000 {
		m.slots = map[*syntax.Expr]int{}
		e := m.expr(trial%4, 1+m.IntN(2))
		text := syntax.Apply("STR", m.variable(2))
		switch trial % 10 {
		case 0:
			e = syntax.Apply("SUBSTR", text, syntax.TermExpr(m.number()), syntax.TermExpr(eval.Integer(m.Int64N(14))))
		case 1:
			e = syntax.Apply("STRBEFORE", text, syntax.TermExpr(graph.String(m.pick("T", "-", ":", "Z"))))
		}
		f, _ := new(eval.Context).Compile(e, m.slots)
		if !column.ReadsOnlyDays(e, m.slots) {
			continue
		}
		blind++
		if f(row{clocks, 0}) != f(row{clocks, 1}) {
			t.Fatalf("%s reads the clock", e.Format(graph.Term.String))
		}
	}
	if blind < 500 {
		t.Errorf("only %d expressions read only days", blind)
	}
}
