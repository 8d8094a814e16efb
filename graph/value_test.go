package graph_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

func ExampleTerm_Time() {
	published, ok := graph.Typed("2020-11", vocab.XSD+"gYearMonth").Time()
	fmt.Println(published, ok)
	// Output: 2020-11-01 00:00:00 +0000 UTC true
}

func TestValuesOfTerms(t *testing.T) {
	for _, c := range []struct{ text, datatype, want string }{
		{"+012", "integer", "int 12 float 12"},
		{"-7", "int", "int -7 float -7"},
		{"9223372036854775808", "integer", "float 9.223372036854776e+18"},
		{"1.5", "integer", ""},
		{"1.50", "decimal", "float 1.5"},
		{"1e3", "decimal", ""},
		{"1E3", "double", "float 1000"},
		{"-INF", "float", "float -Inf"},
		{"infinity", "double", ""},
		{"0x10", "double", ""},
		{"12", "string", ""},
		{"2020", "gYear", "time 2020-01-01T00:00:00Z"},
		{"2020-05:00", "gYear", "time 2020-01-01T05:00:00Z"},
		{"2020-02-29", "date", "time 2020-02-29T00:00:00Z"},
		{"2021-02-29", "date", ""},
		{"2020-01", "date", ""},
		{"2020-01-01T01:30:00.25+02:00", "dateTime", "time 2019-12-31T23:30:00.25Z"},
		{"2020-01-01T01:30:00", "dateTime", "time 2020-01-01T01:30:00Z"},
	} {
		term := graph.Typed(c.text, vocab.XSD+c.datatype)
		got := ""
		if n, ok := term.Int64(); ok {
			got += fmt.Sprint("int ", n, " ")
		}
		if n, ok := term.Float64(); ok {
			got += fmt.Sprint("float ", n)
		}
		if moment, ok := term.Time(); ok {
			got += "time " + moment.UTC().Format(time.RFC3339Nano)
		}
		if got != c.want {
			t.Errorf("%v gives %q, want %q", term, got, c.want)
		}
	}
	if _, ok := graph.IRI("12").Float64(); ok {
		t.Error("an IRI is a number")
	}
}
