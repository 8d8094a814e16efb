// Package mapping aligns OpenCitations Meta with OpenAlex through shared PIDs,
// and explains the resources that hit several records or none.
//
// Each analysis works the mapping out afresh and keeps it, so none can see a stale one.
package mapping

import (
	"cmp"
	"embed"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

//go:embed sparql/*.rq
var files embed.FS

var library = queries.NewLibrary(files)

// Queries returns the queries that this package runs.
func Queries() []queries.Named { return library.Named() }

// The rules of this package. Each is an analysis by itself.
const (
	MapRule         = "map"
	MultimappedRule = "multimapped"
	UnmappedRule    = "unmapped"
)

// Options says how to map.
type Options struct {
	// SkipKnown passes over the rows that have an OpenAlex id already.
	SkipKnown bool `json:"skip_known"`
	// Multimapped and Unmapped start from a loaded table if it has a row. Remap
	// has them ignore it, and FromTables use it even if it is empty.
	Remap      bool `json:"-"`
	FromTables bool `json:"from_tables,omitempty"`
}

// resource is all that is known of one bibliographic resource of Meta.
type resource struct {
	iri    string
	id     graph.ID // if it was read from the indexes of a store
	hasRow bool     // in the CSV dump
	kind   string
	pids   []string // scheme:value, as written
	links  []link

	listed    bool // in a loaded table
	listedIDs []string
	place     string

	inRDF, identified bool
	classes, sources  []string

	// outcome and records are what was decided.
	outcome outcome
	records []string
	// hasRejectedLink says that a person has rejected a record that its PIDs lead to.
	hasRejectedLink bool
}

// link is a record that shares a PID with a resource.
type link struct{ scheme, record string }

// outcome is what the mapping does with a resource.
type outcome int

const (
	notProcessed outcome = iota
	skipped
	nonMapped
	mapped
	multiMapped
)

// reset empties r for the next resource, and keeps its buffers.
func (r *resource) reset() {
	*r = resource{pids: r.pids[:0], links: r.links[:0], classes: r.classes[:0], records: r.records[:0]}
}

func (r *resource) omid() string { return omidOf(r.iri) }

func omidOf(iri string) string {
	if rest, ok := strings.CutPrefix(iri, vocab.Meta); ok {
		return "omid:" + rest
	}
	return iri
}

// has reports whether r has a PID of a scheme.
func (r *resource) has(scheme string) bool {
	return slices.ContainsFunc(r.pids, func(p string) bool {
		return len(p) > len(scheme) && p[len(scheme)] == ':' && strings.EqualFold(p[:len(scheme)], scheme)
	})
}

// groups are the kinds of PID, in order. Only the first that a resource has is looked up.
var groups = [][]string{{"issn"}, {"doi"}, {"pmid", "pmcid", "wikidata"}}

// group returns the schemes by which r is looked up, or nil.
func (r *resource) group() []string {
	i := slices.IndexFunc(groups, func(schemes []string) bool { return slices.ContainsFunc(schemes, r.has) })
	if i >= 0 {
		return groups[i]
	}
	return nil
}

// compareIDs orders OpenAlex ids by letter and then by number.
func compareIDs(a, b string) int {
	letterA, letterB := a[:min(1, len(a))], b[:min(1, len(b))]
	return cmp.Or(cmp.Compare(letterA, letterB), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}

// outcomeOf returns the outcome of a resource that hits these records.
func outcomeOf(ids []string) outcome {
	switch len(ids) {
	case 0:
		return nonMapped
	case 1:
		return mapped
	}
	return multiMapped
}

// match returns the outcome of r by its links, and the records that it hits.
func (r *resource) match(opts Options) (outcome, []string) {
	switch {
	case len(r.pids) == 0:
		return notProcessed, nil
	case opts.SkipKnown && r.has("openalex"):
		return skipped, nil
	}
	ids := r.records[:0]
	group := r.group()
	for _, l := range r.links {
		if slices.Contains(group, l.scheme) {
			ids = append(ids, l.record)
		}
	}
	slices.SortFunc(ids, compareIDs)
	ids = slices.Compact(ids)
	return outcomeOf(ids), ids
}

// rdfType names the class of r. Of several it takes the first that has a name.
func (r *resource) rdfType() (name string) {
	for _, class := range r.classes {
		if known := metacsv.TypeOf(class); known != "" {
			return known
		}
		name = cmp.Or(name, class)
	}
	return name
}

var (
	errNoOpenAlex = &rules.MissingError{
		What: "OpenAlex records",
		Load: "the works and sources of an OpenAlex snapshot",
	}
	errNoMeta = &rules.MissingError{
		What: "Meta resources",
		Load: "Meta's CSV dump, or the br and id folders of its RDF dump",
	}
	errNoPIDs = &rules.MissingError{
		What: "PIDs of Meta resources",
		Load: "the id folder of Meta's RDF dump, or its CSV dump",
	}
	errNoSnapshots = &rules.MissingError{
		What: "snapshots",
		Load: "the br folder of Meta's RDF dump, with its provenance",
	}
)
