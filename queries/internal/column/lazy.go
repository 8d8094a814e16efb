package column

import "github.com/stemma-graph/stemma/queries/internal/eval"

// The forms here evaluate an argument only for the rows that need it, as eval does: another row could warn or fail.

// truth is an effective boolean value.
type truth uint8

const (
	isFalse truth = iota
	isTrue
	isError
)

func truthFrom(yes bool) truth {
	if yes {
		return isTrue
	}
	return isFalse
}

// Holds reports whether a filter keeps a row with this value.
func (v *Value) Holds() bool {
	if v.Kind == Boolean {
		return v.N == 1
	}
	return v.truth() == isTrue
}

func (v *Value) truth() truth {
	switch v.Kind {
	case Boolean, Integer:
		return truthFrom(v.N != 0)
	case String, Lang:
		return truthFrom(v.Text != "")
	case Typed:
		if t := eval.Truth(v.Term()); !t.IsZero() {
			return truthFrom(t == eval.True)
		}
		return isError
	default:
		return isError
	}
}

// connective is || or &&. It gives decisive if any argument is that, in spite of errors in others.
type connective struct {
	p        *Program
	args     []node
	decisive truth
	open     []int32 // the rows that are not decided yet
	out      []Value
}

func (c *connective) eval(rows []int32) operand {
	c.out = c.p.sized(c.out)
	for _, row := range rows {
		c.out[row].setBool(c.decisive == isFalse)
	}
	c.open = append(c.open[:0], rows...)
	for i := 0; i < len(c.args) && len(c.open) > 0; i++ {
		values := c.args[i].eval(c.open)
		stillOpen := c.open[:0]
		for _, row := range c.open {
			t := values.at(row).truth()
			if t == c.decisive {
				c.out[row].setBool(t == isTrue)
				continue
			}
			if t == isError {
				c.out[row] = Value{}
			}
			stillOpen = append(stillOpen, row)
		}
		c.open = stillOpen
	}
	return columnOf(c.out)
}

// choice is IF.
type choice struct {
	p         *Program
	condition node
	branches  [2]node    // by truth
	rows      [3][]int32 // by truth
	out       []Value
}

func (c *choice) eval(rows []int32) operand {
	c.out = c.p.sized(c.out)
	for t := range c.rows {
		c.rows[t] = c.rows[t][:0]
	}
	conditions := c.condition.eval(rows)
	for _, row := range rows {
		t := conditions.at(row).truth()
		c.rows[t] = append(c.rows[t], row)
	}
	for t, branch := range c.branches {
		if len(c.rows[t]) == 0 {
			continue
		}
		values := branch.eval(c.rows[t])
		for _, row := range c.rows[t] {
			c.out[row] = *values.at(row)
		}
	}
	for _, row := range c.rows[isError] {
		c.out[row] = Value{}
	}
	return columnOf(c.out)
}

// coalesce is COALESCE, with at least one argument.
type coalesce struct {
	p    *Program
	args []node
	open []int32 // the rows that have no value yet
	out  []Value
}

func (c *coalesce) eval(rows []int32) operand {
	c.out = c.p.sized(c.out)
	c.open = append(c.open[:0], rows...)
	for i := 0; i < len(c.args) && len(c.open) > 0; i++ {
		values := c.args[i].eval(c.open)
		stillOpen := c.open[:0]
		for _, row := range c.open {
			c.out[row] = *values.at(row)
			if c.out[row].Kind == None {
				stillOpen = append(stillOpen, row)
			}
		}
		c.open = stillOpen
	}
	return columnOf(c.out)
}
