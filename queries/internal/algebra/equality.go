package algebra

import (
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Equality is a condition that holds only if two expressions over different slots have equal values. Those can serve
// as the keys of a join.
type Equality [2]*Expr

// EqualityOf recognises = and sameTerm, also when they are written as an IN of one member or as the negation of !=.
func EqualityOf(c *Expr) (Equality, bool) {
	e := c.Syntax
	isEquality := e.Op == "=" || e.Op == "SAMETERM" || e.Op == syntax.OpIn && len(e.Args) == 2
	if e.Op == "!" && e.Args[0].Op == "!=" {
		e = e.Args[0]
		isEquality = true
	}
	if !isEquality || !isRepeatable(e) {
		return Equality{}, false
	}
	q := Equality{c.Part(e.Args[0]), c.Part(e.Args[1])}
	bothVary := len(q[0].Mentioned) > 0 && len(q[1].Mentioned) > 0
	return q, bothVary && !q[0].Mentioned.Meets(q[1].Mentioned)
}

// Part returns a part of e, which has no EXISTS, as an expression of its own.
func (e *Expr) Part(root *syntax.Expr) *Expr {
	part := &Expr{Syntax: root, Slots: map[*syntax.Expr]int{}, Volatile: !isRepeatable(root)}
	root.Walk(func(inner *syntax.Expr) bool {
		slot, hasSlot := e.Slots[inner]
		if hasSlot {
			part.Slots[inner] = slot
		}
		return !hasSlot
	})
	part.Mentioned = SetOf(slices.Collect(maps.Values(part.Slots))...)
	return part
}

// Inlining returns e with the expression of b in the place of its slot. It returns e itself if that would change the
// meaning, or make the expression much larger.
func (e *Expr) Inlining(b Binding) *Expr {
	const mostVariables = 16
	if !e.Mentioned.Has(b.Slot) || !isRepeatable(b.Expr.Syntax) {
		return e
	}
	var variables int
	canInline := true
	whole := &Expr{Slots: maps.Clone(e.Slots)}
	maps.Copy(whole.Slots, b.Expr.Slots)
	var inlined func(*syntax.Expr) *syntax.Expr
	inlined = func(in *syntax.Expr) *syntax.Expr {
		slot, hasSlot := e.Slots[in]
		switch {
		case hasSlot && slot == b.Slot:
			variables += len(b.Expr.Slots)
			return b.Expr.Syntax
		case hasSlot:
			return in
		case in.Op == "BOUND":
			canInline = false // it takes only a variable
		}
		out := *in
		out.Args = nil
		for _, arg := range in.Args {
			out.Args = append(out.Args, inlined(arg))
		}
		return &out
	}
	root := inlined(e.Syntax)
	if !canInline || variables > mostVariables || sizeExceeds(root, 16*mostVariables) {
		return e
	}
	return whole.Part(root)
}

func sizeExceeds(root *syntax.Expr, limit int) bool {
	root.Walk(func(*syntax.Expr) bool {
		limit--
		return limit >= 0
	})
	return limit < 0
}

// Required returns slots that e needs: if one of them is unbound, e is an error.
func (e *Expr) Required() (required Set) {
	e.Syntax.Walk(func(inner *syntax.Expr) bool {
		slot, hasSlot := e.Slots[inner]
		if hasSlot {
			required = required.With(slot)
			return false
		}
		return !slices.Contains([]string{"BOUND", "COALESCE", "IF", "||", "&&", syntax.OpIn}, inner.Op)
	})
	return required
}

// Alternatives returns the conjuncts of each operand of an ||, or nil if c is something else or cannot be repeated.
func Alternatives(c *Expr) (alternatives [][]*Expr) {
	if c.Syntax.Op != "||" || !isRepeatable(c.Syntax) {
		return nil
	}
	for _, operand := range c.Syntax.Args {
		var conjuncts []*Expr
		for _, conjunct := range appendOperands(nil, operand, "&&") {
			conjuncts = append(conjuncts, c.Part(conjunct))
		}
		alternatives = append(alternatives, conjuncts)
	}
	return alternatives
}

// Unless returns the condition that one operand of an || is false or an error. The operand must give a boolean.
func (e *Expr) Unless(operand int) *Expr {
	holds := syntax.Apply("COALESCE", e.Syntax.Args[operand], syntax.TermExpr(eval.False))
	return e.Part(syntax.Apply("!", holds))
}
