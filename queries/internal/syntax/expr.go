package syntax

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// arity is the least and the greatest number of arguments of a function.
type arity struct{ least, most int }

const many = 1 << 30

// builtinsByArity lists the built-in functions and aggregates.
var builtinsByArity = map[arity]string{
	{0, 0}: "RAND NOW UUID STRUUID",
	{0, 1}: "BNODE",
	{1, 1}: `STR LANG DATATYPE BOUND IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI YEAR MONTH DAY
		HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC
		COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT`,
	{2, 2}:    "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM",
	{2, 3}:    "SUBSTR REGEX",
	{3, 3}:    "IF",
	{3, 4}:    "REPLACE",
	{0, many}: "CONCAT COALESCE",
}

// builtins is the same by name.
var builtins = func() map[string]arity {
	table := map[string]arity{}
	for arguments, names := range builtinsByArity {
		for name := range strings.FieldsSeq(names) {
			table[name] = arguments
		}
	}
	return table
}()

// withAggregates reads an expression by a rule, and allows or forbids aggregates in it.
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

// constraint reads what may follow FILTER: an expression in brackets, or a call.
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

// expr reads an expression. The methods below it bind ever more tightly: ||, &&, relations, sums, products, signs.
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
	in := Apply(OpIn, left)
	in.Args = append(in.Args, p.arguments()...)
	return negate(negated, in)
}

func negate(negated bool, e *Expr) *Expr {
	if negated {
		return Apply("!", e)
	}
	return e
}

func (p *parser) sum() *Expr {
	left := p.product()
	for {
		op := p.acceptAny("+", "-")
		if op == "" {
			op = p.acceptSign()
		}
		if op == "" {
			return left
		}
		p.countOperator()
		left = Apply(op, left, p.product())
	}
}

// acceptSign takes the sign off a number and returns it, or "". In "?a -1" the scanner has taken the operator for one.
func (p *parser) acceptSign() string {
	text := p.tok.Text
	if p.tok.Datatype() == "" || text[0] != '+' && text[0] != '-' {
		return ""
	}
	p.tok.Text = text[1:]
	return text[:1]
}

func (p *parser) product() *Expr {
	left := p.unary()
	for {
		op := p.acceptAny("*", "/")
		if op == "" {
			return left
		}
		p.countOperator()
		left = Apply(op, left, p.unary())
	}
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
		e.Op = OpCall
		e.Distinct = p.accept("DISTINCT")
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
	takes := builtins[e.Op]
	given := len(e.Args)
	switch {
	case given != takes.least && takes.least == takes.most:
		p.failAt(start, "%s takes %d arguments, not %d", e.Op, takes.least, given)
	case given < takes.least || given > takes.most:
		p.failAt(start, "%s takes %d or %d arguments, not %d", e.Op, takes.least, takes.most, given)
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
