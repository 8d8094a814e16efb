package algebra

import (
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// withLists returns e with its chains of comparisons with constants written as lists, which are evaluated as sets:
// "x = 1 || x = 2" as IN, and "x != 1 && x != 2" as NOT IN. The standard defines the lists as those chains.
//
// Aggregates and EXISTS stay the nodes that they are, because they are known by their addresses.
func withLists(e *syntax.Expr) *syntax.Expr {
	if len(e.Args) == 0 || e.IsAggregate() {
		return e
	}
	changed := *e
	changed.Args = nil
	isChain := e.Op == "||" || e.Op == "&&"
	operands := e.Args
	if isChain {
		operands = appendOperands(nil, e, e.Op)
	}
	for _, arg := range operands {
		changed.Args = append(changed.Args, withLists(arg))
	}
	if isChain {
		changed.Args = mergeLists(changed.Args, e.Op == "&&")
	}
	if isChain && len(changed.Args) == 1 {
		return changed.Args[0]
	}
	return &changed
}

// appendOperands appends the operands of a chain of one operator, however it is bracketed.
func appendOperands(operands []*syntax.Expr, e *syntax.Expr, op string) []*syntax.Expr {
	if e.Op != op {
		return append(operands, e)
	}
	for _, arg := range e.Args {
		operands = appendOperands(operands, arg, op)
	}
	return operands
}

// mergeLists makes one list of the operands that compare the same expression with constants.
func mergeLists(operands []*syntax.Expr, negated bool) (merged []*syntax.Expr) {
	type list struct {
		in *syntax.Expr
		at int // in merged
	}
	lists := map[string]list{} // by the text of what is compared
	for _, operand := range operands {
		compared, constants := asList(operand, negated)
		if compared == nil {
			merged = append(merged, operand)
			continue
		}
		text := compared.Format(graph.Term.String)
		earlier, found := lists[text]
		if !found {
			in := syntax.Apply(syntax.OpIn, compared)
			in.Args = append(in.Args, constants...)
			lists[text] = list{in, len(merged)}
			merged = append(merged, operand)
			continue
		}
		earlier.in.Args = append(earlier.in.Args, constants...)
		merged[earlier.at] = earlier.in
		if negated {
			merged[earlier.at] = syntax.Apply("!", earlier.in)
		}
	}
	return merged
}

// asList recognises the test that an expression is among some constants or, if negated, that it is not.
func asList(e *syntax.Expr, negated bool) (compared *syntax.Expr, constants []*syntax.Expr) {
	switch {
	case negated && e.Op == "!":
		return asList(e.Args[0], false)
	case negated && e.Op == "!=", !negated && e.Op == "=":
		compared, constants = e.Args[0], e.Args[1:]
		if isConstant(compared) {
			compared, constants = e.Args[1], e.Args[:1]
		}
	case !negated && e.Op == syntax.OpIn:
		compared, constants = e.Args[0], e.Args[1:]
	default:
		return nil, nil
	}
	if slices.ContainsFunc(constants, func(c *syntax.Expr) bool { return !isConstant(c) }) || !isRepeatable(compared) {
		return nil, nil
	}
	return compared, constants
}

func isConstant(e *syntax.Expr) bool { return e.Op == "" && e.Node.Var == "" }

// isRepeatable reports whether e may be evaluated more or less often than it is written, without running a pattern.
func isRepeatable(root *syntax.Expr) bool {
	repeatable := true
	root.Walk(func(e *syntax.Expr) bool {
		if e.Op == syntax.OpExists || eval.IsVolatile(e) {
			repeatable = false
		}
		return repeatable
	})
	return repeatable
}
