package algebra

import (
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// withTagsInAnyCase returns e with each test of LANG for equality made between small letters. A store gives all tags
// the spelling that it met first, so LANG(?x) = "pt-BR" would otherwise miss what a file wrote just so.
//
// Aggregates and EXISTS stay the nodes that they are, because they are known by their addresses.
func withTagsInAnyCase(e *syntax.Expr) *syntax.Expr {
	if len(e.Args) == 0 || e.IsAggregate() {
		return e
	}
	changed := *e
	changed.Args = nil
	lowers := comparesTags(e)
	for _, arg := range e.Args {
		arg = withTagsInAnyCase(arg)
		if lowers {
			arg = lowered(arg)
		}
		changed.Args = append(changed.Args, arg)
	}
	return &changed
}

// comparesTags reports whether e compares a LANG with variables, constants or another LANG, and case may matter.
func comparesTags(e *syntax.Expr) bool {
	if e.Op != "=" && e.Op != "!=" && e.Op != "SAMETERM" && e.Op != syntax.OpIn {
		return false
	}
	tags := 0
	mayHaveLetters := 0
	for _, arg := range e.Args {
		switch {
		case arg.Op == "LANG":
			tags++
		case arg.Op != "":
			return false
		case arg.Node.Var != "" || arg.Node.Term.Value() != "":
			mayHaveLetters++
		}
	}
	return tags > 1 || tags == 1 && mayHaveLetters > 0
}

// lowered returns the expression whose value is that of a LANG, a variable or a constant, in small letters if it is a
// text.
func lowered(e *syntax.Expr) *syntax.Expr {
	switch {
	case e.Op == "LANG":
		return syntax.Apply("LCASE", e)
	case e.Node.Var != "":
		return syntax.Apply("COALESCE", syntax.Apply("LCASE", e), e)
	case e.Node.Term.IsString():
		return syntax.TermExpr(graph.String(strings.ToLower(e.Node.Term.Value())))
	}
	return e
}
