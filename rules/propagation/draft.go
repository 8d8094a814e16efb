package propagation

import (
	"iter"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/queries"
)

// draft is one of the .rq files on its way to a query. Its tagged lines can be
// replaced by text of this package; whatever a user wrote is bound as terms.
// Its methods return a changed copy.
type draft struct {
	text   string
	tables []table
}

// table is the rows for some VALUES blocks, which are named by their variables.
type table struct {
	blocks [][]string
	rows   [][]graph.Term
}

// none stands in for an empty list, which some servers refuse.
var none = graph.IRI(vocab.Stemma + "none")

// edit replaces each line that has a tag.
func (d draft) edit(tag string, replace func(line string) string) draft {
	var b strings.Builder
	for line := range strings.Lines(d.text) {
		if before, tagged := strings.CutSuffix(strings.TrimSpace(line), "# ["+tag+"]"); tagged {
			line = replace(before) + " # [" + tag + "]\n"
		}
		b.WriteString(line)
	}
	d.text = b.String()
	return d
}

func (d draft) set(tag, text string) draft {
	return d.edit(tag, func(string) string { return text })
}

func (d draft) from(graphs []graph.Term) draft {
	var clauses string
	for _, g := range graphs {
		clauses += "FROM " + g.String() + " "
	}
	return d.set("graphs", clauses)
}

func (d draft) with(t table) draft {
	d.tables = append(slices.Clip(d.tables), t)
	return d
}

// bind gives the VALUES block of one variable its rows.
func (d draft) bind(name string, rows [][]graph.Term) draft {
	return d.with(table{blocks: [][]string{{name}}, rows: rows})
}

var variable = regexp.MustCompile(`\?(\w+)`)

// given puts rows in the place of the triple patterns that have a tag.
func (d draft) given(tag string, rows [][]graph.Term) draft {
	t := table{rows: rows}
	d = d.edit(tag, func(line string) string {
		var vars []string
		for _, m := range variable.FindAllStringSubmatch(line, -1) {
			vars = append(vars, m[1])
		}
		t.blocks = append(t.blocks, vars)
		return "VALUES (?" + strings.Join(vars, " ?") + ") {}"
	})
	return d.with(t)
}

// links returns the pattern for the named relations from ?donor to ?product.
func links(names list) string {
	var ways []string
	for _, name := range names {
		r, _ := openaire.RelationNamed(name) // the settings were checked
		if !r.Reversed {
			ways = append(ways, "?donor "+r.Predicate.String()+" ?product")
		}
		if r.Reversed || r.Symmetric {
			ways = append(ways, "?product "+r.Predicate.String()+" ?donor")
		}
	}
	return anyOf(ways, "?donor stemma:none ?product")
}

func anyOf(patterns []string, otherwise string) string {
	if patterns == nil {
		patterns = []string{otherwise}
	}
	return "{ " + strings.Join(slices.Compact(slices.Sorted(slices.Values(patterns))), " } UNION { ") + " }"
}

// parts returns the queries that together are the draft, with at most size rows in a VALUES block.
func (d draft) parts(size int) iter.Seq2[*queries.Query, error] {
	return func(yield func(*queries.Query, error) bool) {
		if q, err := queries.Parse(d.text, ""); err != nil {
			yield(nil, err)
		} else {
			bindEach(q.OverAllGraphs(), d.tables, size, yield)
		}
	}
}

func bindEach(q *queries.Query, tables []table, size int, yield func(*queries.Query, error) bool) (more bool) {
	if len(tables) == 0 {
		return yield(q, nil)
	}
	t := tables[0]
	if len(t.rows) == 0 {
		t.rows = [][]graph.Term{slices.Repeat([]graph.Term{none}, len(t.blocks[0]))}
	}
	for rows := range slices.Chunk(t.rows, size) {
		for _, vars := range t.blocks {
			var err error
			if q, err = q.Bind(vars, rows); err != nil {
				yield(nil, err)
				return false
			}
		}
		if !bindEach(q, tables[1:], size, yield) {
			return false
		}
	}
	return true
}

// query returns the draft as one query.
func (d draft) query() (q *queries.Query, err error) {
	for q, err = range d.parts(1 << 30) {
		break
	}
	return q, err
}
