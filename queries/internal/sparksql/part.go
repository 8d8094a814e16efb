package sparksql

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// SlowCause is the cause of the warning that work has left the cluster.
const SlowCause = "not on the cluster"

// part is a pattern that runs on the cluster as one statement. It is an algebra.Solver.
type part struct {
	*query
	node          algebra.Node
	results       []int // slots
	forbidsGuards bool
	// translation is the statement for the first try.
	translation
}

// translation is a statement for solutions, with the ways in which it may fail.
type translation struct {
	statement Statement
	checks    checks
	leastRows int64
	// declined, unless it is empty, names what has kept it from being one.
	declined string
}

func (p *part) translate(n algebra.Node) translation {
	t := p.newTranslator(p.forbidsGuards)
	r := t.pattern(n, outermost)
	items := mapSlice(p.results, func(slot int) string { return renamed(t.term(r.columns.at(slot)), columnName(slot)) })
	if len(items) == 0 {
		items = []string{"'' AS one"}
	}
	sql := "SELECT " + list(items) + "\n" + r.from()
	if r.order != nil {
		sql += "\nORDER BY " + sortList(r.order)
	}
	statement := t.statement(sql)
	return translation{statement: statement, checks: t.checks, leastRows: t.leastRows, declined: t.declined}
}

// IsTentative implements algebra.Solver.
func (p *part) IsTentative() bool { return p.checks.mayFail() || p.leastRows > 0 }

// Solve implements algebra.Solver.
func (p *part) Solve(given *algebra.Table, visit func(row []graph.Term) error) error {
	n := p.node
	if given != nil {
		n = algebra.NewJoin(given, n)
	}
	try := p.translate(n) // with all that has been learnt by now
	switch {
	case p.err != nil:
		return p.err
	case try.declined != "" && p.checks.hasGuards:
		return algebra.ErrUnsolved // one of the given values would fail a guard
	case try.declined != "":
		return fmt.Errorf("%v cannot be asked for %s", p.cluster, try.declined)
	}
	terms := make([]graph.Term, len(p.results))
	var count int64
	for cells, err := range p.cluster.Rows(p.ctx, try.statement) {
		if err != nil {
			return p.explainFailure(err, try.checks)
		}
		if err := p.decode(terms, cells); err != nil {
			return err
		}
		if err := visit(terms); err != nil {
			return err
		}
		count++
	}
	if count < try.leastRows {
		p.needsAllRows = true
		return algebra.ErrTryAgain
	}
	return nil
}

func (p *part) decode(terms []graph.Term, cells []string) (err error) {
	for i := range terms {
		terms[i], err = quadtable.Decode(cells[i])
		if err != nil {
			return fmt.Errorf("%v: %w", p.cluster, err)
		}
	}
	return nil
}

// explainFailure turns the failure of a check into what the engine is to do about it.
func (p *part) explainFailure(err error, c checks) error {
	if p.learnFrom(err, c) {
		return algebra.ErrTryAgain
	}
	met, isRaised := raisedBy(err, guardMessage)
	if !isRaised || !c.hasGuards {
		return err
	}
	warning.Report(p.ctx, SlowCause, "the query has met %s, which Spark would not compute exactly; its rows are "+
		"fetched and that is computed here, which may take much longer", met)
	return algebra.ErrUnsolved
}

// Describe implements algebra.Solver.
func (p *part) Describe() string {
	var columns []string
	for _, slot := range p.results {
		columns = append(columns, fmt.Sprintf("?%s as %s", p.slots.Names[slot], columnName(slot)))
	}
	lines := []string{fmt.Sprintf("on the cluster %v", p.cluster)}
	if columns != nil {
		lines[0] += ", giving " + list(columns)
	}
	for line := range strings.Lines(p.statement.SQL) {
		lines = append(lines, "  "+strings.TrimSuffix(line, "\n"))
	}
	names := slices.SortedFunc(maps.Keys(p.statement.Args), func(a, b string) int {
		return strings.Index(p.statement.SQL, ":"+a) - strings.Index(p.statement.SQL, ":"+b)
	})
	for _, name := range names {
		lines = append(lines, fmt.Sprintf("  -- :%s is %s", name, shown(p.statement.Args[name])))
	}
	if p.checks.hasGuards {
		lines = append(lines, "  -- at a value that it cannot compute with, such expressions are computed here instead")
	}
	return strings.Join(lines, "\n")
}

// shown returns the start of a parameter's value, on one line.
func shown(value string) string {
	const most = 120
	characters := []rune(value)
	if len(characters) > most {
		return fmt.Sprintf("%#q... (%d characters)", string(characters[:most]), len(characters))
	}
	return fmt.Sprintf("%#q", value)
}
