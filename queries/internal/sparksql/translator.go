package sparksql

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// maxSQL is the length of the longest statement. Spark needs minutes to plan one that is much longer.
const maxSQL = 1 << 19

// translator makes one statement. It goes on after it has declined, and what it returns from then on means nothing.
type translator struct {
	*query
	// forbidsGuards has it decline what would need a guard.
	forbidsGuards bool

	args    map[string]string // by the name of the parameter
	markers map[string]string // by its value
	names   int               // how many names have been made up
	// definitions go into the WITH of the statement.
	definitions []string
	// graphSlots hold the graphs of quads. They have too few values to be good keys of a join.
	graphSlots algebra.Set

	checks checks
	// leastRows is how many rows a statement that reads only a sample must give.
	leastRows int64
	// watched is the expression that is being translated, or nil if its errors are no surprise to anyone.
	watched *syntax.Expr
	// declined names the first thing that has no exact translation.
	declined string
}

func (q *query) newTranslator(forbidsGuards bool) *translator {
	return &translator{query: q, forbidsGuards: forbidsGuards, args: map[string]string{}, markers: map[string]string{}}
}

// decline notes that something has no exact translation.
func (t *translator) decline(what string) {
	if t.declined == "" {
		t.declined = what
	}
}

// limitLength declines SQL that has grown too long, and returns something short in its place.
func (t *translator) limitLength(sql string) string {
	if len(sql) > maxSQL {
		t.decline("a part too large for one statement")
		return "NULL"
	}
	return sql
}

func (t *translator) newName(prefix string) string {
	t.names++
	return prefix + strconv.Itoa(t.names)
}

// parameter returns the marker of a parameter that has a value.
func (t *translator) parameter(value string) string {
	t.requireUTF8(value)
	marker, known := t.markers[value]
	if !known {
		name := "p" + strconv.Itoa(len(t.markers)+1)
		t.args[name] = value
		marker = ":" + name
		t.markers[value] = marker
	}
	return marker
}

// sentRows returns the name of a relation whose column cells has the arrays of some rows. They travel as one parameter,
// which the statement names only once, since Spark parses its value wherever it is named.
func (t *translator) sentRows(rows [][]string) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(rows) // strings always have an encoding
	marker := t.parameter(strings.TrimSpace(text.String()))
	name := "rows_" + marker[1:]
	definition := fmt.Sprintf("%s AS (SELECT explode(from_json(%s, 'ARRAY<ARRAY<STRING>>')) AS cells)", name, marker)
	if !slices.Contains(t.definitions, definition) {
		t.definitions = append(t.definitions, definition)
	}
	return name
}

// matches returns the test of a value against one of this package's patterns, which is passed as a parameter to keep
// the statement readable.
func (t *translator) matches(sql, name, pattern string) string {
	t.args[name] = pattern
	return infix(sql, "RLIKE", ":"+name)
}

// encoded returns a term as the table would hold it.
func (t *translator) encoded(term graph.Term) string {
	encoded := quadtable.Encode(t.respelled(term))
	t.requireUTF8(encoded)
	return encoded
}

func (t *translator) requireUTF8(value string) {
	if !utf8.ValidString(value) {
		t.decline("a text that is not UTF-8")
	}
}

// termParameter returns the marker of a parameter that holds a term.
func (t *translator) termParameter(term graph.Term) string {
	if term.IsZero() {
		return nullString
	}
	return t.parameter(t.encoded(term))
}

var parameterMarker = regexp.MustCompile(`:[a-z][a-z0-9_]*`)

// statement returns some SQL with the parameters that it uses.
func (t *translator) statement(sql string) Statement {
	if t.definitions != nil {
		sql = "WITH " + strings.Join(t.definitions, ",\n  ") + "\n" + sql
	}
	s := Statement{SQL: t.limitLength(sql), Args: map[string]string{}}
	for _, marker := range parameterMarker.FindAllString(s.SQL, -1) {
		name := strings.TrimPrefix(marker, ":")
		if value, ok := t.args[name]; ok {
			s.Args[name] = value
		}
	}
	return s
}
