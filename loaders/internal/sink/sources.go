package sink

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// Origin says how the documents of a format belong to a source.
type Origin struct {
	// Source is "" for an RDF syntax.
	Source source.Name
	// Supplement is the field of that name in format.Format.
	Supplement bool
	// With has the groups that the load keeps of the source.
	With scholarly.Groups
}

// What a load brings to each source is kept in counters, so that a resumed load knows it too.
const (
	// Replaced counts, by source, the records that a family has itself found to replace different copies.
	Replaced Counter = "source replaced"

	// The keys of these are the index of a path, a space, and the number of a section or the name of a source.
	sourceQuads     Counter = "source quads"
	sourceRDFQuads  Counter = "source rdf quads"
	sourceDocuments Counter = "source documents"

	sourceMixedDocuments Counter = "source mixed documents" // by the index of a path
	sourceBrought        Counter = "source brought"         // by the number of a section
	sourceDates          Counter = "source dates"           // by a source, a space and a date
	sourceGraphUsed      Counter = "source graph used"      // documents that have a quad in Options.Graph
)

// sectionTally counts a worker's quads by section, as long as they come from one path and one sort of format.
type sectionTally struct {
	root  int
	isRDF bool
	quads [source.SectionCount]int64

	// Most quads lie in the graph of the one before, so the section of that is kept. The graph's name is copied, as it
	// may be part of a large text.
	graphName []byte
	section   source.Section
}

func (t *sectionTally) sectionOf(name graph.Term) source.Section {
	if !name.IsIRI() {
		return source.SectionOf(graph.GroupOf(name))
	}
	if name.Value() != string(t.graphName) || t.graphName == nil {
		t.graphName = append(t.graphName[:0], name.Value()...)
		t.section = source.SectionOf(graph.GroupOf(name))
	}
	return t.section
}

// tallyQuad counts a quad for the source of its graph.
func (d *Document) tallyQuad(w *input.Worker, q *graph.Quad) {
	section := d.sink.workers[w.N].tally.sectionOf(q.G)
	d.tally(w, section.Refine(q.P, source.Sections(d.sections.Load())), 1)
}

// tallyRecord counts the quads of a record, which lie in one graph.
func (d *Document) tallyRecord(w *input.Worker, s *Statements) {
	section := d.sink.workers[w.N].tally.sectionOf(s.Graph)
	if !section.NeedsRefining() {
		d.tally(w, section, len(s.Quads))
		return
	}
	for i := range s.Quads {
		d.tallyQuad(w, &s.Quads[i])
	}
}

// tallyHeld counts quads for the source of the document's format.
func (d *Document) tallyHeld(w *input.Worker, quads int) {
	d.tally(w, d.sink.opts.Origins[d.format].Source.DefaultSection(), quads)
}

func (d *Document) tally(w *input.Worker, section source.Section, quads int) {
	t := &d.sink.workers[w.N].tally
	isRDF := d.sink.opts.Origins[d.format].Source == ""
	if t.root != d.Root || t.isRDF != isRDF {
		d.sink.flushTally(t)
		t.root = d.Root
		t.isRDF = isRDF
	}
	t.quads[section] += int64(quads)
	if !source.Sections(d.sections.Load()).Has(section) {
		d.enter(section)
	}
}

// enter counts the document for a section, when it first has something of that.
func (d *Document) enter(section source.Section) {
	earlier := source.Sections(d.sections.Or(uint32(source.Sections(0).With(section))))
	name := section.Source()
	if earlier.Has(section) || name == "" {
		return
	}
	s, origin := d.sink, d.sink.opts.Origins[d.format]
	isOwn := name == origin.Source || origin.Source != "" && name == source.RDF // the latter through --graph
	if isOwn && !origin.Supplement {
		s.Count(sourceBrought, fmt.Sprint(uint8(section)), 1)
	}
	earlierSources := earlier.Sources()
	if slices.Contains(earlierSources, name) {
		return
	}
	s.Count(sourceDocuments, fmt.Sprint(d.Root, " ", name), 1)
	if len(earlierSources) == 1 {
		s.Count(sourceMixedDocuments, strconv.Itoa(d.Root), 1)
	}
	if !origin.Supplement {
		date := source.DateInNames(s.opts.Paths[d.Root], d.Place.File, d.Place.Members)
		s.Count(sourceDates, string(name)+" "+date, 1)
	}
}

// markGraphUsed notes that the document has a quad that names no graph.
func (d *Document) markGraphUsed() {
	if !d.usesGraph.Load() {
		d.usesGraph.Store(true)
		d.sink.Count(sourceGraphUsed, "", 1)
	}
}

// GraphWasUsed reports whether any quad went into Options.Graph. The workers must be idle.
func (s *Sink) GraphWasUsed() bool {
	return s.total.Total(sourceGraphUsed) > 0
}

func (s *Sink) flushTally(t *sectionTally) {
	for section, quads := range t.quads {
		if quads == 0 {
			continue
		}
		key := fmt.Sprint(t.root, section)
		s.Count(sourceQuads, key, quads)
		if t.isRDF {
			s.Count(sourceRDFQuads, key, quads)
		}
	}
	clear(t.quads[:])
}

// flushTallies hands the workers' tallies to the counters. The workers must be idle.
func (s *Sink) flushTallies() {
	for _, worker := range s.workers {
		s.flushTally(&worker.tally)
	}
}

// Tally returns what the parts that have ended brought to each source. The workers must be idle.
func (s *Sink) Tally() source.Tally {
	counted := s.total.ByKey
	tally := source.Tally{
		Dates:    map[source.Name][]string{},
		Replaced: map[source.Name]int64{},
		Skipped:  s.total.Total(Skipped),
	}
	for root := range s.opts.Paths {
		tally.Paths = append(tally.Paths, s.pathTally(root))
	}
	for section := range source.SectionCount {
		if counted[sourceBrought][fmt.Sprint(uint8(section))] > 0 {
			tally.Brought = tally.Brought.With(section)
		}
	}
	for key := range counted[sourceDates] {
		name, date, _ := strings.Cut(key, " ")
		tally.Dates[source.Name(name)] = append(tally.Dates[source.Name(name)], date)
	}
	for name, records := range counted[Replaced] {
		tally.Replaced[source.Name(name)] = records
	}
	return tally
}

func (s *Sink) pathTally(root int) source.PathTally {
	counted := s.total.ByKey
	path := source.PathTally{
		Path:           s.opts.Paths[root],
		Documents:      map[source.Name]int64{},
		Unasked:        map[source.Name]scholarly.Groups{},
		MixedDocuments: counted[sourceMixedDocuments][strconv.Itoa(root)],
	}
	for _, name := range source.Names() {
		if documents := counted[sourceDocuments][fmt.Sprint(root, " ", name)]; documents > 0 {
			path.Documents[name] = documents
		}
		path.Unasked[name] = s.unasked(root, name)
	}
	for section := range path.Quads {
		key := fmt.Sprint(root, section)
		path.Quads[section] = counted[sourceQuads][key]
		path.RDFQuads[section] = counted[sourceRDFQuads][key]
	}
	return path
}

// KnownPIDs returns the fingerprint of what the selecting pass selects for. It may be called only while IsSelecting.
func (s *Sink) KnownPIDs(ctx context.Context) (graph.Fingerprint, error) {
	fingerprints, err := s.known[0].Fingerprints(ctx)
	if err != nil {
		return graph.Fingerprint{}, err
	}
	return source.KnownPIDs(fingerprints), nil
}

// WarnAt reports an oddity when its document is no longer open, or one of the load as a whole.
func (s *Sink) WarnAt(place input.Place, cause, detail string) {
	s.report(Warnings, Problem{Place: place, Cause: cause, Detail: detail})
}
