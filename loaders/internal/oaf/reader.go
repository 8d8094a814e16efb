// Package oaf is the family of the OpenAIRE Graph, whose model is called OAF. It turns records into quads. It decides
// record by record, so it reads the dumps of all generations, the internal shape, community extracts and pages of the
// API alike. What is inferred goes into a graph apart from what is stated.
//
// A record takes the place of its copy from an earlier load (replace.go). What only all records of a load can tell
// waits in an entry log (entrylog.go) until the load ends (review.go).
//
// The groups of a load add the terms that all sources share (groups.go, funding.go). A list cuts out a part
// (listed.go).
package oaf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// Record is what a line gives. It is valid until the next is read.
type Record struct {
	// Kind is that of an entity, and Relation the name of a relation as it was written.
	Kind     openaire.Kind
	Relation string
	// Subject is the entity.
	Subject graph.Term
	// Link is the statement of a relation, even of one that is left out.
	Link  graph.Quad
	Quads []graph.Quad
	// Deleted and Unneeded say why a relation has no quads.
	Deleted, Unneeded bool
	// Groups has those of Reader.lookFor that the record has facts of.
	Groups scholarly.Groups
	// IsListed says that the reader's list has a PID of the entity.
	IsListed bool
	// Oddities are the parts that could not be read, of a record that is kept.
	Oddities []string
	// IsPage says that the text is a page of the API. Then only Results is set, unless the page is empty.
	IsPage  bool
	Results []Result
}

// Result is a record on a page of the API.
type Result struct {
	Text string
	// Offset is where it starts in the text of the page.
	Offset int
}

// Reader reads records. It belongs to one goroutine.
type Reader struct {
	neededOnly bool
	// with has the groups to state, and lookFor those to tell of in Record.Groups.
	with, lookFor scholarly.Groups
	// list is nil unless the load has one. isSurveying says that of an entity only its links to organizations matter.
	list        *needed.List
	isSurveying bool

	date      func(string) graph.Term
	json      jsonText
	keys      keyCache
	relations map[string]*relationName
	members   []member
	pids      []graph.Quad // those of the record at hand
	authors   []author     // likewise
	record    Record
}

// NewReader returns a reader. With neededOnly it keeps only what a propagation rule reads.
func NewReader(neededOnly bool, date func(string) graph.Term) *Reader {
	return &Reader{neededOnly: neededOnly, date: date, relations: map[string]*relationName{}}
}

// Read reads one JSON object.
func (r *Reader) Read(text string, hint Hint) (*Record, error) {
	root, isJSON := r.json.parse(text)
	if !isJSON {
		_, cause := input.CheckJSON(text)
		return nil, errors.New(cmp.Or(cause, "invalid JSON"))
	}
	if !strings.HasPrefix(text, "{") {
		return nil, errors.New("expected an object")
	}
	r.members = r.members[:0]
	r.pids = r.pids[:0]
	r.record = Record{Quads: r.record.Quads[:0]}
	var err error
	o := r.object(root)
	switch {
	case o.has("relclass", "reltype") || o.has("target") && !o.has("id"):
		err = r.relation(o)
	case o.has("id"):
		err = r.entity(o, hint)
	case o.has("header") || o.get("result").isArray():
		return &r.record, r.page(o.get("result"))
	case o.has("person", "author1"):
		err = r.personLink(o)
	default:
		err = errors.New("it has no id")
	}
	// A broken character costs only the value that has it.
	if _, cause := input.CheckText(text); cause != "" && err == nil {
		r.record.Quads = slices.DeleteFunc(r.record.Quads, func(q graph.Quad) bool {
			broken := strings.ContainsRune(q.O.Value(), '\uFFFD')
			if broken {
				r.record.Oddities = append(r.record.Oddities, fmt.Sprintf("%+.40q is left out: %s", q.O.Value(), cause))
			}
			return broken
		})
	}
	return &r.record, err
}

func (r *Reader) page(results value) error {
	r.record.IsPage = true
	if results.exists() && !results.isArray() {
		return errors.New("the results of the page are not a list")
	}
	for result := range results.children {
		r.record.Results = append(r.record.Results, Result{Text: result.raw(), Offset: result.offset()})
	}
	return nil
}

var (
	stated   = graph.IRI(openaire.Graph)
	inferred = graph.IRI(openaire.InferredGraph)
)

// sayIn adds a statement, unless its object has no text.
func (r *Reader) sayIn(in, subject graph.Term, predicate string, object graph.Term) {
	if object.Value() != "" {
		r.record.Quads = append(r.record.Quads, graph.Quad{S: subject, P: graph.IRI(predicate), O: object, G: in})
	}
}

func (r *Reader) say(subject graph.Term, predicate string, object graph.Term) {
	r.sayIn(stated, subject, predicate, object)
}

// describe adds a text that no rule reads.
func (r *Reader) describe(subject graph.Term, predicate string, v value, keys ...string) {
	if !r.neededOnly {
		r.say(subject, predicate, graph.String(r.text(v, keys...)))
	}
}

func (r *Reader) describeDate(subject graph.Term, predicate string, v value) {
	if !r.neededOnly {
		r.say(subject, predicate, r.date(r.text(v)))
	}
}

// graphOf returns the graph for a value, by its own provenance. One that has several is inferred if all say so.
func (r *Reader) graphOf(o object) graph.Term {
	some, all := false, true
	each(o.get("datainfo", "provenance"), func(v value) {
		info := r.object(v)
		label := cmp.Or(v.str(), info.get("provenance").str())
		some = true
		all = all && (info.get("inferred").isTrue() || isInferred(label))
	})
	if some && all {
		return inferred
	}
	return stated
}

// isInferred knows the usual label, and the raw class ids and names that stand for it.
func isInferred(label string) bool {
	if label == "Harvested" {
		return false
	}
	label = strings.ToLower(label)
	return slices.ContainsFunc(inferredLabels, func(start string) bool { return strings.HasPrefix(label, start) })
}

var inferredLabels = []string{
	"inferred", "propagation", "bulktagging", "iis",
	"community:", "result:", "project:organization:", "country:instrepos", "authorpid:",
}

func (r *Reader) countries(subject graph.Term, list value) {
	each(list, func(v value) {
		if code := r.code(v); code != "" {
			o := r.object(v)
			country := openaire.Country.Term(code)
			r.sayIn(r.graphOf(o), subject, vocab.OAF+"country", country)
			r.say(country, name, graph.String(r.text(o.get("label", "classname"))))
		}
	})
}
