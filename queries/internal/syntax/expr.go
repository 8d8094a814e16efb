package syntax

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

const many = 1 << 30

// builtins gives the least and the greatest number of arguments of each built-in function.
var builtins = func() map[string][2]int {
	table := map[string][2]int{}
	for arity, names := range map[[2]int]string{
		{0, 0}: "RAND NOW UUID STRUUID",
		{0, 1}: "BNODE",
		{1, 1}: "STR LANG DATATYPE BOUND IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI YEAR MONTH DAY " +
			"HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC " +
			"COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT",
		{2, 2}:    "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM",
		{2, 3}:    "SUBSTR REGEX",
		{3, 3}:    "IF",
		{3, 4}:    "REPLACE",
		{0, many}: "CONCAT COALESCE",
	} {
		for name := range strings.FieldsSeq(names) {
			table[name] = arity
		}
	}
	return table
}()

func (p *parser) withAggregates(allowed bool, rule func() *Expr) *Expr {
	outer := p.aggregates
	p.aggregates = allowed
	e := rule()
	p.aggregates = outer
	return e
}

func (p *parser) atBuiltin() bool {
	_, ok := builtins[strings.ToUpper(p.tok.Text)]
	return ok && p.tok.Kind == token.Word || p.is("EXISTS") || p.is("NOT")
}

func (p *parser) atConstraint() bool { return p.is("(") || p.atIRI() || p.atBuiltin() }

func (p *parser) constraint() *Expr {
	if !p.atConstraint() {
		p.expected("an expression in brackets, or a function")
	}
	bracketed := p.is("(")
	e := p.primary()
	if e.Op == "" && !bracketed {
		p.expected(`"("`)
	}
	return e
}

func (p *parser) bracketed() *Expr {
	p.expect("(")
	e := p.expr()
	p.expect(")")
	return e
}

func (p *parser) expr() *Expr {
	defer p.nest()()
	return p.logical("||", func() *Expr { return p.logical("&&", p.relation) })
}

func (p *parser) logical(op string, operand func() *Expr) *Expr {
	args := []*Expr{operand()}
	for p.accept(op) {
		p.countOperator()
		args = append(args, operand())
	}
	if len(args) == 1 {
		return args[0]
	}
	return Apply(op, args...)
}

func (p *parser) relation() *Expr {
	left := p.sum()
	if op := p.acceptAny("=", "!=", "<", ">", "<=", ">="); op != "" {
		return Apply(op, left, p.sum())
	}
	negated := p.accept("NOT")
	if !negated && !p.is("IN") {
		return left
	}
	p.expect("IN")
	return negate(negated, Apply(OpIn, append([]*Expr{left}, p.arguments()...)...))
}

func negate(negated bool, e *Expr) *Expr {
	if negated {
		return Apply("!", e)
	}
	return e
}

func (p *parser) sum() *Expr {
	for left := p.product(); ; {
		op := p.acceptAny("+", "-")
		// In "?a -1" the scanner has taken the operator for a sign.
		if t := p.tok; op == "" && t.Datatype() != "" && (t.Text[0] == '+' || t.Text[0] == '-') {
			op = t.Text[:1]
			p.tok.Text = t.Text[1:]
		}
		if op == "" {
			return left
		}
		p.countOperator()
		left = Apply(op, left, p.product())
	}
}

func (p *parser) product() *Expr {
	left := p.unary()
	for op := p.acceptAny("*", "/"); op != ""; op = p.acceptAny("*", "/") {
		p.countOperator()
		left = Apply(op, left, p.unary())
	}
	return left
}

func (p *parser) unary() *Expr {
	if op := p.acceptAny("!", "+", "-"); op != "" {
		return Apply(op, p.primary())
	}
	return p.primary()
}

func (p *parser) primary() *Expr {
	switch {
	case p.is("("):
		return p.bracketed()
	case p.tok.Kind == token.Var:
		return VarExpr(p.variable())
	case p.is("EXISTS") || p.is("NOT"):
		negated := p.accept("NOT")
		p.expect("EXISTS")
		return negate(negated, &Expr{Op: OpExists, Group: p.group()})
	case p.atBuiltin():
		return p.builtin()
	}
	e := TermExpr(p.constant("an expression"))
	if e.Node.Term.IsIRI() && p.accept("(") {
		e.Op, e.Distinct = OpCall, p.accept("DISTINCT")
		e.Args = p.argumentsAfterBracket()
	}
	return e
}

func (p *parser) arguments() []*Expr {
	p.expect("(")
	return p.argumentsAfterBracket()
}

func (p *parser) argumentsAfterBracket() (args []*Expr) {
	for more := !p.is(")"); more; more = p.accept(",") {
		args = append(args, p.expr())
	}
	p.expect(")")
	return args
}

func (p *parser) builtin() *Expr {
	start := p.tok.Start
	e := &Expr{Op: strings.ToUpper(p.next().Text)}
	if e.IsAggregate() {
		if !p.aggregates {
			p.failAt(start,
				"%s cannot stand here: only in SELECT, HAVING and ORDER BY, and not inside another aggregate", e.Op)
		}
		return p.aggregate(e)
	}
	e.Args = p.arguments()
	switch arity, n := builtins[e.Op], len(e.Args); {
	case n != arity[0] && arity[0] == arity[1]:
		p.failAt(start, "%s takes %d arguments, not %d", e.Op, arity[0], n)
	case n < arity[0] || n > arity[1]:
		p.failAt(start, "%s takes %d or %d arguments, not %d", e.Op, arity[0], arity[1], n)
	case e.Op == "BOUND" && e.Args[0].Node.Var == "":
		p.failAt(start, "BOUND takes a variable")
	case e.Op == "URI" || e.Op == "ISURI":
		e.Op = strings.Replace(e.Op, "URI", "IRI", 1)
	}
	return e
}

func (p *parser) aggregate(e *Expr) *Expr {
	p.expect("(")
	e.Distinct = p.accept("DISTINCT")
	if e.Op != "COUNT" || !p.accept("*") {
		e.Args = []*Expr{p.withAggregates(false, p.expr)}
	}
	if e.Op == "GROUP_CONCAT" {
		e.Separator = " "
		if p.accept(";") {
			p.expect("SEPARATOR")
			p.expect("=")
			if p.tok.Kind != token.String {
				p.expected("a string")
			}
			e.Separator = p.next().Text
		}
	}
	p.expect(")")
	return e
}
