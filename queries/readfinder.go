package queries

import (
	"maps"
	"slices"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// readFinder collects the Reads of a pattern. Its methods take the active graph as a Read of all that is in it.
type readFinder struct {
	defaultGraph, namedGraphs Read
	reads                     []Read
}

func newReadFinder(dataset *syntax.Dataset) *readFinder {
	if dataset == nil {
		return &readFinder{defaultGraph: Read{Scope: InDefaultGraph}, namedGraphs: Read{Scope: InNamedGraphs}}
	}
	return &readFinder{defaultGraph: inGraphs(dataset.Default...), namedGraphs: inGraphs(dataset.Named...)}
}

func (f *readFinder) add(read Read) {
	if stored, searches := storedPredicates(read.P); searches {
		read.P = stored
		read.O = nil
	}
	if read.Scope != InListedGraphs || len(read.Graphs) > 0 {
		f.reads = append(f.reads, read)
	}
}

// selection takes no values from around it, because a LIMIT or an aggregate sees all the rows of its pattern.
func (f *readFinder) selection(s *syntax.Select, active Read) {
	wanted := knownValues{}
	if s.Values != nil && !s.Grouped() {
		wanted.addBlock(s.Values)
	}
	f.group(s.Where, active, wanted)
	for _, e := range s.Exprs() {
		f.exists(e, active, nil)
	}
	for _, key := range s.GroupBy {
		f.exists(key.Expr, active, nil)
	}
}

// group narrows its patterns to the values that VALUES and FILTER allow, where that is sound. around holds the values
// without which a solution of g is dropped later.
//
// A pattern that is joined may be narrowed by all of those, since its other matches are dropped too. OPTIONAL, MINUS
// and EXISTS also matter by what they fail to match. They are narrowed only by variables that are bound before them.
func (f *readFinder) group(g *syntax.Group, active Read, around knownValues) {
	wanted := valuesWantedBy(g, around)
	bound := knownValues{}
	for _, element := range g.Elements {
		switch element := element.(type) {
		case *syntax.Values:
			bound.addBlock(element)
		case *syntax.Triple:
			f.triple(element, g, active, wanted)
			for _, variable := range syntax.InScope(element) {
				bound[variable] = wanted[variable]
			}
		case *syntax.Group:
			f.group(element, active, wanted)
		case *syntax.Union:
			for _, alternative := range element.Groups {
				f.group(alternative, active, wanted)
			}
		case *syntax.Graph:
			f.graph(element, wanted)
		case *syntax.Select:
			f.selection(element, active)
		case *syntax.Optional:
			f.group(element.Group, active, bound)
		case *syntax.Minus:
			f.group(element.Group, active, bound)
		case *syntax.Filter:
			f.exists(element.Expr, active, bound)
		case *syntax.Bind:
			f.exists(element.Expr, active, bound)
		}
	}
}

func (f *readFinder) exists(root *syntax.Expr, active Read, bound knownValues) {
	root.Walk(func(e *syntax.Expr) bool {
		if e.Group != nil {
			f.group(e.Group, active, bound)
		}
		return true
	})
}

func (f *readFinder) graph(block *syntax.Graph, wanted knownValues) {
	active := f.namedGraphs
	if names := wanted.terms(block.Name); len(names) > 0 {
		isOutsideDataset := func(name graph.Term) bool { return !f.namedGraphs.Covers(name, false) }
		active = inGraphs(slices.DeleteFunc(slices.Clone(names), isOutsideDataset)...)
	}
	for _, element := range block.Group.Elements {
		if triple, ok := element.(*syntax.Triple); ok && !triple.P.Term.IsZero() && !searchesWords(triple) {
			active.GraphHas = append(active.GraphHas, triple.P.Term)
		}
	}
	if !needsQuad(block.Group) {
		f.add(active) // it asks whether the graph exists, and any quad decides that
	}
	f.group(block.Group, active, wanted)
}

// needsQuad reports whether each solution of p matches a quad of the active graph.
func needsQuad(p syntax.Pattern) bool {
	switch p := p.(type) {
	case *syntax.Triple:
		return p.Path == nil || !p.Path.MayBeEmpty()
	case *syntax.Group:
		return slices.ContainsFunc(p.Elements, needsQuad)
	case *syntax.Union:
		needsNone := func(alternative *syntax.Group) bool { return !needsQuad(alternative) }
		return !slices.ContainsFunc(p.Groups, needsNone)
	case *syntax.Select:
		answersWithoutRows := p.Grouped() && len(p.GroupBy) == 0
		return !answersWithoutRows && needsQuad(p.Where)
	}
	return false
}

func (f *readFinder) triple(t *syntax.Triple, g *syntax.Group, active Read, wanted knownValues) {
	if t.Path == nil {
		active.S = wanted.terms(t.S)
		active.P = wanted.terms(t.P)
		active.O = wanted.terms(t.O)
		f.add(active)
		return
	}
	from := pathEnd{terms: wanted.terms(t.S), anchored: isAnchored(t.S, g)}
	to := pathEnd{terms: wanted.terms(t.O), anchored: isAnchored(t.O, g)}
	f.path(from, t.Path, to, active)
}

// pathEnd is what is known of the node at one end of a path.
type pathEnd struct {
	terms []graph.Term // none is any
	// anchored says that it is a constant, or that another pattern finds it in the graph. A path of no steps between
	// two ends that are not anchored matches every subject and object, and so reads every quad.
	anchored bool
}

func isAnchored(n syntax.Node, g *syntax.Group) bool {
	if n.Var == "" && !n.Term.IsBlank() {
		return true
	}
	return slices.ContainsFunc(g.Elements, func(element syntax.Pattern) bool {
		other, ok := element.(*syntax.Triple)
		return ok && other.Path == nil && (other.S == n || other.O == n)
	})
}

func (f *readFinder) path(from pathEnd, path *syntax.Path, to pathEnd, active Read) {
	switch path.Op {
	case syntax.PathLink:
		active.S = from.terms
		active.P = []graph.Term{path.IRI}
		active.O = to.terms
		f.add(active)
	case syntax.PathInverse:
		f.path(to, path.Args[0], from, active)
	case syntax.PathAlternative:
		for _, alternative := range path.Args {
			f.path(from, alternative, to, active)
		}
	case syntax.PathSequence:
		last := len(path.Args) - 1
		for i, step := range path.Args[:last] {
			between := pathEnd{anchored: !step.MayBeEmpty() || !path.Args[i+1].MayBeEmpty()}
			f.path(from, step, between, active)
			from = between
		}
		f.path(from, path.Args[last], to, active)
	case syntax.PathNegated:
		f.negatedSet(from, path.Args, to, active)
	default:
		f.repeated(from, path, to, active)
	}
}

func (f *readFinder) negatedSet(from pathEnd, set []*syntax.Path, to pathEnd, active Read) {
	active.InPath = true
	inverted := 0
	for _, link := range set {
		if link.Op == syntax.PathInverse {
			inverted++
		}
	}
	if inverted == 0 || inverted < len(set) {
		active.S = from.terms
		active.O = to.terms
		f.add(active)
	}
	if inverted > 0 {
		active.S = to.terms
		active.O = from.terms
		f.add(active)
	}
}

// repeated takes a path with *, + or ?, whose steps may pass through any node.
func (f *readFinder) repeated(from pathEnd, path *syntax.Path, to pathEnd, active Read) {
	active.InPath = true
	if path.MayBeEmpty() && !from.anchored && !to.anchored {
		f.add(active)
		return
	}
	reached := pathEnd{anchored: true}
	f.path(reached, path.Args[0], reached, active)
}

// valuesWantedBy returns around, and the values that the VALUES blocks and simple filters of g itself allow.
func valuesWantedBy(g *syntax.Group, around knownValues) knownValues {
	wanted := knownValues{}
	maps.Copy(wanted, around)
	for _, element := range g.Elements {
		switch element := element.(type) {
		case *syntax.Values:
			wanted.addBlock(element)
		case *syntax.Filter:
			wanted.addCondition(element.Expr)
		}
	}
	return wanted
}

func (v knownValues) addBlock(block *syntax.Values) {
	for i, variable := range block.Vars {
		terms := column(block, i)
		if !slices.Contains(terms, graph.Term{}) { // UNDEF allows anything
			v[variable] = terms
		}
	}
}

// addCondition knows ?v = IRI and ?v IN (IRI, ...). A literal would not do, since others can be equal to it.
func (v knownValues) addCondition(e *syntax.Expr) {
	if e.Op == "&&" {
		for _, arg := range e.Args {
			v.addCondition(arg)
		}
	}
	if e.Op != "=" && e.Op != syntax.OpIn || e.Args[0].Node.Var == "" {
		return
	}
	var iris []graph.Term
	for _, arg := range e.Args[1:] {
		if arg.Op != "" || !arg.Node.Term.IsIRI() {
			return
		}
		iris = append(iris, arg.Node.Term)
	}
	v[e.Args[0].Node.Var] = iris
}

// terms returns the terms that a node can match, or none for any. In a pattern a blank node matches anything, and a
// language tag matches in any case.
func (v knownValues) terms(n syntax.Node) []graph.Term {
	if n.Term.IsBlank() || n.Term.Lang() != "" {
		return nil
	}
	return slices.Clip(v.place(n).Terms)
}
