package column

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// kernel sets out to the result of an operator for up to three arguments, or reports false to leave the row to eval.
// An argument that the call does not have is unbound.
type kernel func(out, a, b, c *Value) (done bool)

func declineAll(_, _, _, _ *Value) bool { return false }

// findKernel returns the kernel of a call, which may depend on those of its arguments that are constant.
func (c *call) findKernel() kernel {
	p := c.p
	if c.expr.Op == "CONCAT" {
		return c.concat
	}
	for _, find := range []func(*syntax.Expr, []operand) kernel{
		p.textKernel, p.termKernel, comparisonKernel, numberKernel, p.dateKernel, p.regexKernel,
	} {
		if k := find(c.expr, c.operands); k != nil {
			return k
		}
	}
	return declineAll
}

// call is an operator or a function whose arguments are all evaluated.
type call struct {
	p     *Program
	expr  *syntax.Expr
	args  []node
	quiet bool

	operands []operand
	kernel   kernel
	out      []Value

	row  int32     // the one at hand
	slow eval.Func // reads argument i from slot i
	memo memo
}

// rowByRow returns a node that leaves a whole expression to eval.
func (p *Program) rowByRow(e *syntax.Expr) node {
	c := &call{p: p, expr: e, kernel: declineAll}
	numbers := map[*syntax.Expr]int{}
	slots := slices.Compact(slices.Sorted(slices.Values(p.slotsIn(e))))
	for leaf, slot := range p.slots {
		numbers[leaf], _ = slices.BinarySearch(slots, slot)
	}
	for _, slot := range slots {
		c.args = append(c.args, variable{p, slot})
	}
	c.slow = p.slow(e, numbers, false)
	return c
}

var noArgument = operand{values: make([]Value, 1)}

func (c *call) eval(rows []int32) operand {
	c.operands = c.operands[:0]
	for _, arg := range c.args {
		c.operands = append(c.operands, arg.eval(rows))
	}
	if c.kernel == nil {
		c.kernel = c.findKernel()
	}
	c.out = c.p.sized(c.out)
	args := [3]operand{noArgument, noArgument, noArgument}
	copy(args[:], c.operands)
	for _, row := range rows {
		if c.p.overflows() {
			break
		}
		c.row = row
		if !c.kernel(&c.out[row], args[0].at(row), args[1].at(row), args[2].at(row)) {
			c.askEval(row)
		}
	}
	return columnOf(c.out)
}

// askEval sets the result of a row the slow way.
func (c *call) askEval(row int32) {
	if c.slow == nil {
		c.compileSlow()
	}
	remembered := c.memo.entryFor(c.operands, row)
	if remembered != nil && remembered.known {
		c.out[row] = remembered.result
		return
	}
	result := c.slow(c)
	c.out[row].Set(&result)
	c.p.texts.size += len(result.Value())
	if remembered != nil && len(result.Value()) <= longestRemembered {
		remembered.result = Of(result.Clone())
		remembered.known = true
	}
}

// compileSlow compiles the call alone. Its constants stay in it, since eval may prepare for them.
func (c *call) compileSlow() {
	alone := *c.expr
	alone.Args = slices.Clone(alone.Args)
	slots := map[*syntax.Expr]int{}
	for i, arg := range c.args {
		if _, isConstant := arg.(*constant); !isConstant {
			alone.Args[i] = syntax.VarExpr("argument")
			slots[alone.Args[i]] = i
		}
	}
	c.slow = c.p.slow(&alone, slots, c.quiet)
}

// Term implements eval.Row. eval may keep a term, so it gets none whose memory will be reused.
func (c *call) Term(argument int) eval.Term {
	v := *c.operands[argument].at(c.row)
	if _, isVariable := c.args[argument].(variable); !isVariable && c.p.texts.reused {
		v.Text = strings.Clone(v.Text)
	}
	return v.Term()
}

// Bound implements eval.Row.
func (c *call) Bound(argument int) bool { return c.operands[argument].at(c.row).Kind != None }

// memo remembers the recent results of a call with one argument that varies, so that a column of few values, such as
// years, costs few evaluations. It gives up on a column whose values do not recur.
type memo struct {
	entries     []memoEntry
	asked, hits int
}

type memoEntry struct {
	argument, result Value
	known            bool
}

const (
	memoEntries       = 1 << 12
	memoFrom          = 64 // questions, before it is worth its memory
	longestRemembered = 64
)

// entryFor returns the entry that has the result for a row or is to get it, or else nil.
func (m *memo) entryFor(operands []operand, row int32) *memoEntry {
	m.asked++
	if m.asked < memoFrom || m.asked > 4*memoEntries && m.hits < m.asked/8 {
		return nil
	}
	var argument *Value
	for _, o := range operands {
		if o.isConstant() {
			continue
		}
		if argument != nil {
			return nil
		}
		argument = o.at(row)
	}
	if argument == nil || len(argument.Text) > longestRemembered {
		return nil
	}
	if m.entries == nil {
		m.entries = make([]memoEntry, memoEntries)
	}
	entry := &m.entries[argument.Hash()%memoEntries]
	if entry.known && entry.argument == *argument {
		m.hits++
		return entry
	}
	*entry = memoEntry{argument: *argument}
	entry.argument.Text = strings.Clone(argument.Text)
	entry.argument.Note = strings.Clone(argument.Note)
	return entry
}
