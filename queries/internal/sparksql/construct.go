package sparksql

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/algebra"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// ErrNotOnCluster says that the cluster cannot make the quads of a CONSTRUCT by itself.
var ErrNotOnCluster = errors.New("the pattern cannot run wholly on the cluster")

// Construct calls run with a statement for the quads of a CONSTRUCT. Its columns are s, p, o and g. Each row is a legal
// quad, and may come more than once. strict keeps the named graphs out of the default graph.
//
// If the statement fails, run must return Spark's error and leave nothing written. It may then be called with another.
// If no statement will do, the error is ErrNotOnCluster.
func Construct(
	ctx context.Context, cluster Cluster, tree *syntax.Query, strict bool, run func(Statement) error,
) error {
	root, slots := algebra.Translate(tree.Select, func(t graph.Term) []graph.Term { return []graph.Term{t} })
	evaluation := eval.NewContext(ctx, tree.Base)
	request := algebra.Request{Root: root, Slots: slots, Dataset: tree.Dataset, Strict: strict, Eval: &evaluation}
	q, err := newQuery(ctx, cluster, request)
	if err != nil {
		return err
	}
	q.needsAllRows = true
	for {
		t := q.newTranslator(false)
		statement := t.statement(t.filledTemplate(t.pattern(root, outermost), tree.Select.Vars(), tree.Template))
		if err := errors.Join(q.err, evaluation.Err); err != nil {
			return err
		}
		if t.declined != "" {
			return fmt.Errorf("%w because of %s", ErrNotOnCluster, t.declined)
		}
		err := run(statement)
		if err == nil {
			return nil
		}
		if met, isRaised := raisedBy(err, guardMessage); isRaised {
			return fmt.Errorf("%w because of %s", ErrNotOnCluster, met)
		}
		if !q.learnFrom(err, t.checks) {
			return err
		}
	}
}

// filledTemplate returns the SQL for the legal quads of a template. vars are the names of the root's slots.
func (t *translator) filledTemplate(solutions relation, vars []string, template []syntax.Quad) string {
	named := map[string]value{}
	for i, name := range vars {
		named[name] = solutions.columns.at(t.root.Slots[i])
	}
	term := func(n syntax.Node) string {
		if n.Term.IsBlank() {
			t.decline("a blank node in the template")
		}
		if v, ok := named[n.Var]; ok {
			return t.term(v)
		}
		return t.termParameter(n.Term)
	}
	var quads []string
	for _, quad := range template {
		quads = append(quads, call("named_struct", "'s'", term(quad.S), "'p'", term(quad.P), "'o'", term(quad.O),
			"'g'", term(quad.G), "'is_named'", sqlBoolean(!quad.G.IsZero())))
	}
	if quads == nil {
		return strings.ReplaceAll("SELECT ? AS s, ? AS p, ? AS o, ? AS g WHERE FALSE", "?", nullString)
	}
	filled := relation{sql: "SELECT inline(array(\n  " + strings.Join(quads, ",\n  ") + "))\n" + solutions.from()}
	const isLegal = `NOT startswith(s, '"') AND startswith(p, '<') AND o IS NOT NULL ` +
		`AND (NOT is_named OR NOT startswith(g, '"'))`
	return "SELECT s, p, o, g\n" + filled.fromWhere(isLegal)
}
