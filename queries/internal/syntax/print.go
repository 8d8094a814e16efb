package syntax

import (
	"fmt"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// printer writes SPARQL. Every term is escaped, so none can change the text around it.
type printer struct {
	strings.Builder
	// term writes a term. The default is N-Triples.
	term func(graph.Term) string
}

// TypedString is the datatype that prints as xsd:string. RDF 1.1 makes that the
// same as no datatype, and package graph follows it, but some servers do not.
const TypedString = "urn:x-stemma:string"

// String returns q as SPARQL that needs no prefixes.
func (q *Query) String() string {
	p := &printer{}
	if q.Base != "" && q.uses("IRI") {
		p.print("BASE ", graph.IRI(q.Base).String(), "\n")
	}
	switch q.Form {
	case SelectForm:
		p.projection(q.Select)
	case AskForm:
		p.print("ASK")
	case ConstructForm:
		p.print("CONSTRUCT ")
		p.pattern(patternOf(q.Template))
	case DescribeForm:
		p.print("DESCRIBE")
		for _, n := range q.Describe {
			p.print(" ", p.node(n))
		}
		if len(q.Describe) == 0 {
			p.print(" *")
		}
	}
	p.dataset(q.Dataset)
	p.body(q.Select)
	return p.String()
}

func (q *Query) uses(op string) (found bool) {
	Walk(q.Select, nil, func(e *Expr) {
		if e.Op == op {
			found = true
		}
	})
	return found
}

// Format returns e as SPARQL, with its terms written by term.
func (e *Expr) Format(term func(graph.Term) string) string {
	p := &printer{term: term}
	p.expr(e)
	return p.String()
}

// Format returns the path as SPARQL, with its terms written by term.
func (path *Path) Format(term func(graph.Term) string) string {
	p := &printer{term: term}
	p.path(path)
	return p.String()
}

func (p *printer) print(parts ...string) {
	for _, s := range parts {
		p.WriteString(s)
	}
}

func (p *printer) node(n Node) string {
	switch {
	case n.Var != "":
		return "?" + n.Var
	case n.Term.IsZero():
		return "UNDEF"
	case p.term != nil:
		return p.term(n.Term)
	case n.Term.Datatype() == TypedString:
		return graph.String(n.Term.Value()).String() + "^^<" + vocab.XSDString + ">"
	}
	return n.Term.String()
}

func (p *printer) dataset(d *Dataset) {
	if d == nil {
		return
	}
	for _, g := range d.Default {
		p.print(" FROM ", g.String())
	}
	for _, g := range d.Named {
		p.print(" FROM NAMED ", g.String())
	}
}

func (p *printer) projection(s *Select) {
	p.print("SELECT")
	if s.Distinct {
		p.print(" DISTINCT")
	}
	for _, item := range s.Items {
		p.item(item)
	}
	if len(s.Items) == 0 {
		p.print(" *")
	}
}

func (p *printer) item(item Item) {
	if item.Expr == nil {
		p.print(" ?", item.Var)
		return
	}
	p.print(" (")
	p.expr(item.Expr)
	if item.Var != "" {
		p.print(" AS ?", item.Var)
	}
	p.print(")")
}

// body writes the pattern and the modifiers of s.
func (p *printer) body(s *Select) {
	p.print(" WHERE ")
	p.pattern(s.Where)
	if len(s.GroupBy) > 0 {
		p.print(" GROUP BY")
	}
	for _, key := range s.GroupBy {
		p.item(key)
	}
	if len(s.Having) > 0 {
		p.print(" HAVING")
	}
	for _, e := range s.Having {
		p.item(Item{Expr: e})
	}
	if len(s.OrderBy) > 0 {
		p.print(" ORDER BY")
	}
	for _, o := range s.OrderBy {
		if o.Descending {
			p.print(" DESC")
		} else {
			p.print(" ASC")
		}
		p.item(Item{Expr: o.Expr})
	}
	if s.Limit >= 0 {
		p.print(" LIMIT ", fmt.Sprint(s.Limit))
	}
	if s.Offset > 0 {
		p.print(" OFFSET ", fmt.Sprint(s.Offset))
	}
	if s.Values != nil {
		p.print(" ")
		p.pattern(s.Values)
	}
}

func (p *printer) pattern(pattern Pattern) {
	switch e := pattern.(type) {
	case *Group:
		p.group(e)
	case *Triple:
		p.print(p.node(e.S), " ")
		if e.Path != nil {
			p.path(e.Path)
		} else {
			p.print(p.node(e.P))
		}
		p.print(" ", p.node(e.O), " .")
	case *Optional:
		p.group(e.Group, "OPTIONAL ")
	case *Minus:
		p.group(e.Group, "MINUS ")
	case *Graph:
		p.group(e.Group, "GRAPH ", p.node(e.Name), " ")
	case *Service:
		p.print("SERVICE ")
		if e.Silent {
			p.print("SILENT ")
		}
		p.group(e.Group, p.node(e.Endpoint), " ")
	case *Union:
		p.group(e.Groups[0])
		for _, g := range e.Groups[1:] {
			p.group(g, " UNION ")
		}
	case *Filter:
		p.print("FILTER")
		p.item(Item{Expr: e.Expr})
	case *Bind:
		p.print("BIND")
		p.item(Item(*e))
	case *Values:
		p.values(e)
	case *Select:
		p.projection(e)
		p.body(e)
	}
}

func (p *printer) group(g *Group, before ...string) {
	p.print(before...)
	p.print("{ ")
	for _, e := range g.Elements {
		if _, isSelect := e.(*Select); isSelect && len(g.Elements) > 1 {
			e = GroupOf(e)
		}
		p.pattern(e)
		p.print(" ")
	}
	p.print("}")
}

func (p *printer) values(v *Values) {
	p.print("VALUES (")
	for _, name := range v.Vars {
		p.print(" ?", name)
	}
	p.print(" ) {")
	for _, row := range v.Rows {
		p.print(" (")
		for _, t := range row {
			p.print(" ", p.node(Node{Term: t}))
		}
		p.print(" )")
	}
	p.print(" }")
}

func (p *printer) path(path *Path) {
	operand := func(arg *Path) {
		inList := path.Op == PathNegated || path.Op == PathSequence || path.Op == PathAlternative
		if arg.Op == PathLink || arg.Op == PathInverse && inList {
			p.path(arg)
			return
		}
		p.print("(")
		p.path(arg)
		p.print(")")
	}
	list := func(separator string) {
		for i, arg := range path.Args {
			if i > 0 {
				p.print(separator)
			}
			operand(arg)
		}
	}
	op := string(path.Op)
	switch path.Op {
	case PathLink:
		p.print(p.node(Node{Term: path.IRI}))
	case PathInverse:
		p.print(op)
		operand(path.Args[0])
	case PathNegated:
		p.print("!(")
		list("|")
		p.print(")")
	case PathSequence, PathAlternative:
		list(op)
	default:
		operand(path.Args[0])
		p.print(op)
	}
}

func (p *printer) exprs(open, separator string, args []*Expr) {
	p.print(open)
	for i, arg := range args {
		if i > 0 {
			p.print(separator)
		}
		p.expr(arg)
	}
	p.print(")")
}

// expr puts brackets around every operation, so that no precedence matters.
func (p *printer) expr(e *Expr) {
	_, isBuiltin := builtins[e.Op]
	switch {
	case e.Op == "":
		p.print(p.node(e.Node))
	case e.Op == OpExists:
		p.group(e.Group, "EXISTS ")
	case e.Op == "!" && e.Args[0].Op == OpExists:
		p.group(e.Args[0].Group, "NOT EXISTS ")
	case e.Op == OpIn:
		p.print("(")
		p.expr(e.Args[0])
		p.exprs(" IN (", ", ", e.Args[1:])
		p.print(")")
	case e.Op == OpCall || e.IsAggregate():
		p.call(e)
	case isBuiltin:
		p.exprs(e.Op+"(", ", ", e.Args)
	case len(e.Args) == 1:
		p.exprs("("+e.Op+" ", "", e.Args)
	default:
		p.exprs("(", " "+e.Op+" ", e.Args)
	}
}

func (p *printer) call(e *Expr) {
	open := e.Op + "("
	if e.Op == OpCall {
		open = p.node(e.Node) + "("
	}
	if e.Distinct {
		open += "DISTINCT "
	}
	switch {
	case e.Op == "COUNT" && len(e.Args) == 0:
		p.print(open, "*)")
	case e.Op == "GROUP_CONCAT":
		p.print(open)
		p.expr(e.Args[0])
		p.print("; SEPARATOR=", graph.String(e.Separator).String(), ")")
	default:
		p.exprs(open, ", ", e.Args)
	}
}
