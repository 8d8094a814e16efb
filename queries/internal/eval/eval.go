// Package eval evaluates SPARQL expressions and aggregates on terms. The zero
// Term stands both for an unbound variable and for an error, which SPARQL
// treats alike.
//
// An expression is compiled once into closures, which then take a row each. A fault that must not pass for a row that
// fails its filter, such as an unknown function, is an error of Compile or goes to Context.Err. An error
// that the standard prescribes and a user would not expect is warned of, once for each query (doubt.go).
package eval

import (
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Term is an RDF term.
type Term = graph.Term

// none is the error.
var none Term

// True and False are the canonical booleans.
var (
	True  = graph.Typed("true", vocab.XSDBoolean)
	False = graph.Typed("false", vocab.XSDBoolean)
)

// Bool returns the term for b.
func Bool(b bool) Term {
	if b {
		return True
	}
	return False
}

// Row is a solution.
type Row interface {
	Term(slot int) Term
	Bound(slot int) bool
}

// Func is a compiled expression.
type Func func(Row) Term

// Compile compiles e. slots says where a row holds each variable, aggregate and EXISTS.
func (c *Context) Compile(e *syntax.Expr, slots map[*syntax.Expr]int) (Func, error) {
	if slot, ok := slots[e]; ok {
		return func(r Row) Term { return r.Term(slot) }, nil
	}
	if e.Op == "" {
		return func(Row) Term { return e.Node.Term }, nil
	}
	if e.Op == "BOUND" {
		slot := slots[e.Args[0]]
		return func(r Row) Term { return Bool(r.Bound(slot)) }, nil
	}
	args, err := c.compileArguments(e, slots)
	if err != nil {
		return nil, err
	}
	if f := c.compileLazy(e, args); f != nil {
		return f, nil
	}
	f, err := c.function(e)
	if err != nil {
		return nil, err
	}
	f = c.watched(e, f)
	values := make([]Term, len(args))
	return func(r Row) Term {
		for i, arg := range args {
			values[i] = arg(r)
			if values[i].IsZero() {
				return none
			}
		}
		if c.interrupted() {
			return none
		}
		return f(values)
	}, nil
}

func (c *Context) compileArguments(e *syntax.Expr, slots map[*syntax.Expr]int) (args []Func, err error) {
	outer := c.expectsErrors
	defer func() { c.expectsErrors = outer }()
	args = make([]Func, len(e.Args))
	for i, arg := range e.Args {
		c.expectsErrors = outer || e.Op == "COALESCE" && i < len(e.Args)-1
		args[i], err = c.Compile(arg, slots)
		if err != nil {
			return nil, err
		}
	}
	return args, nil
}

// IsVolatile reports whether e can give different results for equal arguments.
func IsVolatile(e *syntax.Expr) bool {
	return e.Op == "RAND" || e.Op == "BNODE" || strings.HasSuffix(e.Op, "UUID")
}

// compileLazy returns the forms that do not simply fail with their arguments, and nil for others.
func (c *Context) compileLazy(e *syntax.Expr, args []Func) Func {
	switch e.Op {
	case "||":
		return connective(True, False, args)
	case "&&":
		return connective(False, True, args)
	case "IF":
		return ifThenElse(args[0], args[1], args[2])
	case "COALESCE":
		return coalesce(args)
	case syntax.OpIn:
		return isInList(c.watched(e, binary(equal)), args[0], args[1:], e.Args[1:])
	}
	return nil
}

func ifThenElse(condition, then, otherwise Func) Func {
	return func(r Row) Term {
		switch Truth(condition(r)) {
		case True:
			return then(r)
		case False:
			return otherwise(r)
		}
		return none
	}
}

func coalesce(args []Func) Func {
	return func(r Row) Term {
		for _, arg := range args {
			if t := arg(r); !t.IsZero() {
				return t
			}
		}
		return none
	}
}

// isIn is the || of a test for each member of the list. It evaluates its left side once.
func isIn(equals function, left Func, list []Func) Func {
	pair := make([]Term, 2)
	tests := make([]Func, len(list))
	for i, member := range list {
		tests[i] = func(r Row) Term {
			pair[1] = member(r)
			return equals(pair)
		}
	}
	anyHolds := connective(True, False, tests)
	return func(r Row) Term {
		pair[0] = left(r)
		return anyHolds(r)
	}
}

// connective gives decisive if any argument is that, in spite of errors in others.
func connective(decisive, otherwise Term, args []Func) Func {
	return func(r Row) Term {
		result := otherwise
		for _, arg := range args {
			switch t := Truth(arg(r)); {
			case t.IsZero():
				result = none
			case t == decisive:
				return t
			}
		}
		return result
	}
}

// Truth returns the effective boolean value of t: True, False or the error.
func Truth(t Term) Term {
	switch {
	case t.Datatype() == vocab.XSDBoolean:
		return Bool(t.Value() == "true" || t.Value() == "1")
	case isText(t):
		return Bool(t.Value() != "")
	}
	if _, numeric := numericType(t); numeric {
		n, ok := numberOf(t)
		return Bool(ok && n.isTrue())
	}
	return none
}

func not(t Term) Term {
	t = Truth(t)
	if t.IsZero() {
		return none
	}
	return Bool(t == False)
}
