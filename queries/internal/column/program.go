// Package column evaluates expressions on many rows at a time, without making a term or an allocation for each.
//
// Package eval says what an expression means. This package only knows quicker ways for common arguments: an operator
// has a kernel, which takes one row and may decline it, and eval is asked for each row that is declined. So no kernel
// knows of errors or warnings, and a test holds them all to eval.
package column

import (
	"slices"

	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Rows is what a Program reads.
type Rows interface {
	// Len returns the number of rows.
	Len() int
	// Values returns the value of a slot in each row.
	Values(slot int) []Value
	// Bound reports whether a row binds a slot.
	Bound(slot, row int) bool
}

// MostBytes is the most text that a Program makes in one call, unless that is for a single row.
const MostBytes = 16 << 20

// mostNodes limits the memory of a program, in which each node has a column. A larger expression is left to eval.
const mostNodes = 48

// Program is a compiled expression. It belongs to the goroutine of its eval.Context, to which its faults go.
type Program struct {
	context *eval.Context
	slots   map[*syntax.Expr]int
	root    node
	nodes   int

	source Rows
	size   int     // the number of rows of source
	all    []int32 // the numbers from 0 on
	texts  Arena
	result []Value
}

// node is a part of an expression.
type node interface {
	// eval returns a column in which some rows, in ascending order, have their values. It is valid until the next call.
	eval(rows []int32) operand
}

// operand is a column, or one value that stands for all rows.
type operand struct {
	values []Value
	mask   int32 // all ones for a column, and 0 for a constant
}

func columnOf(values []Value) operand { return operand{values, -1} }

func (o operand) at(row int32) *Value { return &o.values[row&o.mask] }
func (o operand) isConstant() bool    { return o.mask == 0 }

// Compile compiles an expression that is not volatile, and that eval can compile with these slots. Unless lasting is
// set, the texts of a result are valid only until the next, which is quicker.
func Compile(c *eval.Context, e *syntax.Expr, slots map[*syntax.Expr]int, lasting bool) *Program {
	p := &Program{context: c, slots: slots, texts: Arena{reused: !lasting}}
	p.root = p.compile(e, false)
	if p.nodes > mostNodes {
		p.root = p.rowByRow(e)
	}
	return p
}

// Eval returns the value for each row, in a slice that is valid until the next call. It reports false if the texts of
// so many rows are too large, so that it must be asked for fewer.
func (p *Program) Eval(source Rows) (values []Value, fits bool) {
	p.source = source
	p.size = source.Len()
	for len(p.all) < p.size {
		p.all = append(p.all, int32(len(p.all)))
	}
	p.texts.restart()
	result := p.root.eval(p.all[:p.size])
	if result.isConstant() {
		p.result = p.sized(p.result)
		for i := range p.result {
			p.result[i] = result.values[0]
		}
		return p.result, true
	}
	return result.values, !p.overflows()
}

func (p *Program) overflows() bool { return p.texts.size > MostBytes && p.size > 1 }

// sized returns a buffer with a value for each row.
func (p *Program) sized(buffer []Value) []Value { return slices.Grow(buffer[:0], p.size)[:p.size] }

// compile returns the node for e. quiet says that e stands where errors are expected, and not to be warned of.
func (p *Program) compile(e *syntax.Expr, quiet bool) node {
	if slot, ok := p.slots[e]; ok {
		return variable{p, slot}
	}
	if len(p.slotsIn(e)) == 0 {
		return &constant{p: p, expr: e, quiet: quiet}
	}
	p.nodes++
	if p.nodes > mostNodes {
		return nil // Compile drops the whole tree
	}
	if e.Op == "BOUND" {
		return &bound{p: p, slot: p.slots[e.Args[0]]}
	}
	args := make([]node, len(e.Args))
	for i, arg := range e.Args {
		args[i] = p.compile(arg, quiet || e.Op == "COALESCE" && i < len(e.Args)-1)
	}
	switch e.Op {
	case "||", "&&":
		return &connective{p: p, args: args, decisive: truthFrom(e.Op == "||")}
	case "IF":
		return &choice{p: p, condition: args[0], branches: [2]node{args[2], args[1]}}
	case "COALESCE":
		return &coalesce{p: p, args: args}
	}
	return &call{p: p, expr: e, args: args, quiet: quiet}
}

// slotsIn returns the slots that e reads, perhaps repeatedly.
func (p *Program) slotsIn(e *syntax.Expr) (slots []int) {
	e.Walk(func(part *syntax.Expr) bool {
		slot, ok := p.slots[part]
		if ok {
			slots = append(slots, slot)
		}
		return !ok
	})
	return slots
}

// slow compiles an expression with eval.
func (p *Program) slow(e *syntax.Expr, slots map[*syntax.Expr]int, quiet bool) eval.Func {
	if quiet {
		e = syntax.Apply("COALESCE", e, syntax.TermExpr(eval.Term{}))
	}
	f, err := p.context.Compile(e, slots)
	if err != nil {
		p.context.Err = err
		return func(eval.Row) eval.Term { return eval.Term{} }
	}
	return f
}

// variable is a slot.
type variable struct {
	p    *Program
	slot int
}

func (v variable) eval([]int32) operand { return columnOf(v.p.source.Values(v.slot)) }

// constant is an expression without slots. It is evaluated when a row first needs it, as that may warn or fail.
type constant struct {
	p     *Program
	expr  *syntax.Expr
	quiet bool
	known bool
	value [1]Value
}

func (c *constant) eval([]int32) operand {
	if !c.known {
		c.known = true
		c.value[0] = Of(c.p.slow(c.expr, nil, c.quiet)(nil))
	}
	return operand{values: c.value[:]}
}

// bound is BOUND.
type bound struct {
	p    *Program
	slot int
	out  []Value
}

func (b *bound) eval(rows []int32) operand {
	b.out = b.p.sized(b.out)
	for _, row := range rows {
		b.out[row].setBool(b.p.source.Bound(b.slot, int(row)))
	}
	return columnOf(b.out)
}
