package sparksql

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
)

// part is a pattern that runs on the cluster as one statement. It is an algebra.Solver.
type part struct {
	*query
	node      algebra.Node
	slots     []int
	caution   caution
	statement Statement
	// guardsJoins and guardsValues say which guards the statement has.
	guardsJoins, guardsValues bool
}

// translate returns the part for a pattern, or else what it has that cannot be translated.
func (q *query) translate(n algebra.Node, slots []int, c caution) (p *part, declined string) {
	t := q.newTranslator(c)
	r := t.pattern(n, outermost)
	items := mapSlice(slots, func(slot int) string { return renamed(t.term(r.columns.at(slot)), columnName(slot)) })
	if len(items) == 0 {
		items = []string{"'' AS one"}
	}
	sql := "SELECT " + list(items) + "\n" + r.from()
	if r.order != nil {
		sql += "\nORDER BY " + sortList(r.order)
	}
	statement := t.statement(sql)
	if t.declined != "" {
		return nil, t.declined
	}
	return &part{
		query: q, node: n, slots: slots, caution: c, statement: statement,
		guardsJoins: t.guardsJoins, guardsValues: t.guardsValues,
	}, ""
}

// Solve implements algebra.Solver.
func (p *part) Solve(given *algebra.Table, visit func(row []graph.Term) error) error {
	if given == nil {
		return p.run(visit)
	}
	joined, declined := p.translate(algebra.NewJoin(given, p.node), p.slots, p.caution)
	switch {
	case p.err != nil:
		return p.err
	case declined != "":
		return fmt.Errorf("%v cannot be asked for %s", p.cluster, declined)
	}
	return joined.run(visit)
}

func (p *part) run(visit func(row []graph.Term) error) error {
	terms := make([]graph.Term, len(p.slots))
	for cells, err := range p.cluster.Rows(p.ctx, p.statement) {
		if err != nil {
			return p.explainFailure(err)
		}
		for i := range terms {
			terms[i], err = quadtable.Decode(cells[i])
			if err != nil {
				return fmt.Errorf("%v: %w", p.cluster, err)
			}
		}
		if err := visit(terms); err != nil {
			return err
		}
	}
	return nil
}

// SlowCause is the cause of the warning that work has left the cluster.
const SlowCause = "not on the cluster"

// explainFailure turns the failure of a guard into algebra.ErrUnsolved.
func (p *part) explainFailure(err error) error {
	met := metByGuard(err)
	if met == "" || !p.guardsJoins && !p.guardsValues {
		return err
	}
	if !p.guardsJoins {
		warning.Report(p.ctx, SlowCause, "the query has met %s, which Spark would not compute exactly; its rows are "+
			"fetched and that is computed here, which may take much longer", met)
	}
	return errors.Join(algebra.ErrUnsolved, err)
}

// metByGuard returns what a guard has met, or "" if the error is not a guard's.
func metByGuard(err error) string {
	if match := failedGuard.FindStringSubmatch(err.Error()); match != nil {
		return match[1]
	}
	return ""
}

// Describe implements algebra.Solver.
func (p *part) Describe() string {
	var columns []string
	for _, slot := range p.slots {
		columns = append(columns, fmt.Sprintf("?%s as %s", p.query.slots.Names[slot], columnName(slot)))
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
	if p.guardsValues {
		lines = append(lines, "  -- if raise_error is reached, the expressions that have it are computed here instead")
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
