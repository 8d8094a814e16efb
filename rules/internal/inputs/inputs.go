// Package inputs tells whether the data that a rule read has changed, without reading it again.
//
// A store keeps a fingerprint for each predicate and each class in each group of graphs. What a query may read is
// widened to those units, so equal fingerprints mean an equal answer, while a change elsewhere goes unnoticed. Because
// it is the reads that are recorded, and not only the groups that matched them, data that comes later counts too.
package inputs

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
)

// Input is a part of a store. An empty field stands for any.
type Input struct {
	Group     graph.Group `json:"group,omitempty"`
	Predicate string      `json:"predicate,omitempty"`
	// Class narrows the predicate rdf:type.
	Class string `json:"class,omitempty"`
	// GroupHas lists, between spaces, predicates that a group must also have to count.
	GroupHas string `json:"group_has,omitempty"`
	// InPath says that it is read by a path, from which no graph can be hidden.
	InPath bool `json:"in_path,omitempty"`
}

// maxNarrow bounds the size of a Set. Queries that are bound to data can name any number of predicates and classes.
const maxNarrow = 1000

// Set is what some queries may read.
type Set map[Input]bool

// Add adds what a query may read.
func (s Set) Add(reads []queries.Read) {
	for _, read := range reads {
		for _, group := range groupsOf(read) {
			whole := Input{Group: group, GroupHas: joinValues(read.GraphHas), InPath: read.InPath}
			if len(read.P) == 0 || len(s) > maxNarrow {
				s[whole] = true
				continue
			}
			for _, predicate := range read.P {
				s.addPredicate(whole, predicate, read.O)
			}
		}
	}
}

func (s Set) addPredicate(in Input, predicate graph.Term, objects []graph.Term) {
	if !predicate.IsIRI() {
		return // no quad has it
	}
	in.Predicate = predicate.Value()
	isOdd := func(class graph.Term) bool { return !class.IsIRI() }
	areClasses := in.Predicate == vocab.RDFType && len(objects) > 0 && !slices.ContainsFunc(objects, isOdd)
	if !areClasses || len(s)+len(objects) > maxNarrow/2 {
		s[in] = true
		return
	}
	for _, class := range objects {
		in.Class = class.Value()
		s[in] = true
	}
}

func groupsOf(read queries.Read) (groups []graph.Group) {
	if read.Scope != queries.InListedGraphs {
		return []graph.Group{""}
	}
	for _, name := range read.Graphs {
		groups = append(groups, graph.GroupOf(name))
	}
	return groups
}

func joinValues(terms []graph.Term) string {
	values := make([]string, len(terms))
	for i, t := range terms {
		values[i] = t.Value()
	}
	slices.Sort(values)
	return strings.Join(values, " ")
}

// List returns the inputs in a fixed order.
func (s Set) List() List {
	return slices.SortedFunc(maps.Keys(s), func(a, b Input) int { return cmp.Compare(a.key(), b.key()) })
}

func (in Input) key() string {
	key := strings.Join([]string{string(in.Group), in.Predicate, in.Class, in.GroupHas}, "\n")
	if in.InPath {
		key += "\n"
	}
	return key
}

// IsOpen reports whether the input takes in statements of any kind: any predicate, or any class.
func (in Input) IsOpen() bool {
	return in.Predicate == "" || in.Predicate == vocab.RDFType && in.Class == ""
}

// List is the inputs of a rule.
type List []Input

// In returns the inputs that reach into a group. One that is hidden is reached only by its name or by a path.
func (l List) In(group graph.Group, isHidden bool) (reaching List) {
	for _, in := range l {
		if in.Group == group || in.Group == "" && (!isHidden || in.InPath) {
			reaching = append(reaching, in)
		}
	}
	return reaching
}

// Measure returns the fingerprint of the quads of a group that the inputs take in, whichever group those name.
func (l List) Measure(store *graph.Fingerprints, group graph.Group) (sum graph.Fingerprint) {
	predicates := map[string]bool{}
	classes := map[string]bool{}
	for _, in := range l {
		switch {
		case !hasAll(store, group, in.GroupHas):
		case in.Predicate == "":
			return store.OfGroup(group)
		case in.Class == "":
			predicates[in.Predicate] = true
		default:
			classes[in.Class] = true
		}
	}
	for predicate := range predicates {
		sum = sum.Plus(store.OfPredicate(group, graph.IRI(predicate)))
	}
	if !predicates[vocab.RDFType] {
		for class := range classes {
			sum = sum.Plus(store.OfClass(group, graph.IRI(class)))
		}
	}
	return sum
}

func hasAll(store *graph.Fingerprints, group graph.Group, predicates string) bool {
	for predicate := range strings.FieldsSeq(predicates) {
		if store.OfPredicate(group, graph.IRI(predicate)).Quads == 0 {
			return false
		}
	}
	return true
}

// MayRead reports whether some reads may meet a graph that has only these predicates, of which none stands for any.
func MayRead(reads []queries.Read, name graph.Term, predicates []graph.Term, strictDefaultGraph bool) bool {
	has := func(predicate graph.Term) bool { return len(predicates) == 0 || slices.Contains(predicates, predicate) }
	lacks := func(predicate graph.Term) bool { return !has(predicate) }
	for _, read := range reads {
		if !read.Covers(name, strictDefaultGraph) || slices.ContainsFunc(read.GraphHas, lacks) {
			continue
		}
		if len(read.P) == 0 || slices.ContainsFunc(read.P, has) {
			return true
		}
	}
	return false
}
