package column

import (
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// numberKernel returns the kernel of a function on integers, or nil.
func numberKernel(e *syntax.Expr, _ []operand) kernel {
	switch {
	case e.Op == "+" && len(e.Args) == 2:
		return arithmetic(1<<62, func(a, b int64) int64 { return a + b })
	case e.Op == "-" && len(e.Args) == 2:
		return arithmetic(1<<62, func(a, b int64) int64 { return a - b })
	case e.Op == "*":
		return arithmetic(1<<31, func(a, b int64) int64 { return a * b })
	case e.Op == "-":
		return ofInteger(func(n int64) int64 { return -n })
	case e.Op == "ABS":
		return ofInteger(func(n int64) int64 { return max(n, -n) })
	case e.Op == "ISNUMERIC":
		return func(out, a, _, _ *Value) bool {
			out.setBool(a.Kind == Integer)
			return a.Kind != None && a.Kind != Typed
		}
	case isCast(e, vocab.XSDInteger):
		return toInteger
	}
	return nil
}

// isIntegerWithin reports whether v is an integer whose size is below a limit.
func (v *Value) isIntegerWithin(limit int64) bool {
	return v.Kind == Integer && -limit < v.N && v.N < limit
}

// arithmetic returns the kernel of an operator that cannot overflow for arguments below a limit.
func arithmetic(limit int64, apply func(a, b int64) int64) kernel {
	return func(out, a, b, _ *Value) bool {
		out.setNumber(Integer, apply(a.N, b.N))
		return a.isIntegerWithin(limit) && b.isIntegerWithin(limit)
	}
}

func ofInteger(apply func(int64) int64) kernel {
	return func(out, a, _, _ *Value) bool {
		out.setNumber(Integer, apply(a.N))
		return a.isIntegerWithin(1 << 62)
	}
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func toInteger(out, a, _, _ *Value) bool {
	const mostDigits = 18
	if a.Kind == Integer || a.Kind == Boolean {
		out.setNumber(Integer, a.N)
		return true
	}
	if a.Kind != String || a.Text == "" || len(a.Text) > mostDigits {
		return false
	}
	var n int64
	for _, c := range Bytes(a.Text) {
		if !isDigit(c) {
			return false
		}
		n = 10*n + int64(c-'0')
	}
	out.setNumber(Integer, n)
	return true
}
