// Package source knows which sources a store holds, of which release, and whether whole or in part.
//
// A source is known by its graphs (source.go), so a quad belongs to it however it came in. What the quads do not tell
// is kept in one note of the store for each source (description.go). A load says what it brought (tally.go, facts.go);
// from that follow what --replace takes away (replace.go) and, at the commit, the new records and the warnings
// (review.go). What loads have left in the files on purpose is kept too (coverage.go).
package source

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// Name is the name of a source, as users type it.
type Name string

// The sources. RDF has every graph that belongs to no other source and is not derived.
const (
	MetaRDF       Name = "meta-rdf"
	MetaCSV       Name = "meta-csv"
	MappingTables Name = "mapping-tables"
	Index         Name = "index"
	OpenAlex      Name = "openalex"
	OpenAIRE      Name = "openaire"
	Catalogue     Name = "catalogue"
	RDF           Name = "rdf"
)

// Names returns all sources, in the order in which they are shown.
func Names() []Name {
	return []Name{MetaRDF, MetaCSV, MappingTables, Index, OpenAlex, OpenAIRE, Catalogue, RDF}
}

// Section is a part of a source that is published by itself. --replace leaves alone those that a load does not bring.
type Section uint8

// The sections.
const (
	// Derived stands for the graphs of the rules and of decisions, which belong to no source.
	Derived Section = iota
	metaData
	metaProvenance
	metaRows
	tableRows
	indexCitations
	indexProvenance
	openAlexRecords
	openAIRERecords
	titles
	marcRecords
	classes
	mappings
	annotations
	classPPNs
	// catalogueFile has the quads of a catalogue file that do not tell what kind of file it is.
	catalogueFile
	otherRDF
	// SectionCount is above every Section.
	SectionCount
)

var sections = [SectionCount]struct {
	source Name
	words  string
}{
	Derived:         {"", "derived graphs"},
	metaData:        {MetaRDF, "Meta's data"},
	metaProvenance:  {MetaRDF, "Meta's provenance"},
	metaRows:        {MetaCSV, "Meta's rows"},
	tableRows:       {MappingTables, "rows of mapping tables"},
	indexCitations:  {Index, "citations of the Index"},
	indexProvenance: {Index, "the Index's provenance"},
	openAlexRecords: {OpenAlex, "OpenAlex records"},
	openAIRERecords: {OpenAIRE, "OpenAIRE records"},
	titles:          {Catalogue, "PICA titles"},
	marcRecords:     {Catalogue, "MARC records"},
	classes:         {Catalogue, "classifications"},
	mappings:        {Catalogue, "mappings"},
	annotations:     {Catalogue, "annotations"},
	classPPNs:       {Catalogue, "PPNs of classes"},
	catalogueFile:   {Catalogue, "other catalogue files"},
	otherRDF:        {RDF, "other RDF"},
}

// Source returns the source that has the section, or "" for Derived.
func (s Section) Source() Name { return sections[s].source }

func (s Section) String() string { return sections[s].words }

// DefaultSection returns the section for quads of which only the source is known. In the catalogue they must not stand
// for any kind of record, or --replace would take out the records of that kind.
func (n Name) DefaultSection() Section {
	if n == Catalogue {
		return catalogueFile
	}
	for section := range SectionCount {
		if section.Source() == n {
			return section
		}
	}
	return Derived
}

// The groups of the sources that have graphs of stemma's own.
const (
	MetaCSVGroup       graph.Group = vocab.Stemma + "metaCSV"
	MappingTablesGroup graph.Group = vocab.Stemma + "mappingTables"
	IndexGroup         graph.Group = vocab.Stemma + "index"
	OpenAlexGroup      graph.Group = vocab.Stemma + "openAlex"
	MARCGroup          graph.Group = vocab.Stemma + "marc"
	// IndexProvenanceGroup has the snapshots of the Index's provenance CSV.
	IndexProvenanceGroup graph.Group = vocab.Stemma + "indexProvenance"
	// FileGroups starts the name of each catalogue file's group.
	FileGroups = vocab.Stemma + "file:"
)

// Package rules writes these.
const (
	ruleGroups             = vocab.Stemma + "rule:"
	runsGroup  graph.Group = vocab.Stemma + "runs"
	// reviewGroup has people's decisions, which must outlive every source.
	reviewGroup graph.Group = vocab.Stemma + "review"
)

// SectionOf returns the section of a group. In a catalogue file, Section.Refine may tell more.
func SectionOf(group graph.Group) Section {
	switch group {
	case graph.MetaDataGroup:
		return metaData
	case graph.MetaProvenanceGroup:
		return metaProvenance
	case MetaCSVGroup:
		return metaRows
	case MappingTablesGroup:
		return tableRows
	case IndexGroup:
		return indexCitations
	case IndexProvenanceGroup:
		return indexProvenance
	case OpenAlexGroup:
		return openAlexRecords
	case openaire.Graph, openaire.InferredGraph:
		return openAIRERecords
	case MARCGroup:
		return marcRecords
	}
	switch {
	case strings.HasPrefix(string(group), FileGroups):
		return catalogueFile
	case group == runsGroup || group == reviewGroup || strings.HasPrefix(string(group), ruleGroups):
		return Derived
	}
	return otherRDF
}

// Of returns the source of a group, or "" if it is derived.
func Of(group graph.Group) Name { return SectionOf(group).Source() }

// NeedsRefining reports whether the quads of a graph of the section may belong to different ones.
func (s Section) NeedsRefining() bool { return s == catalogueFile }

// Refine returns the section of a quad with a predicate, in a graph of the section s. earlier has the sections that the
// same file has shown before.
func (s Section) Refine(predicate graph.Term, earlier Sections) Section {
	if !s.NeedsRefining() {
		return s
	}
	switch predicate.Value() {
	case vocab.Stemma + "recordNumber":
		return titles
	case vocab.SKOS + "prefLabel", vocab.SKOS + "broader":
		return classes
	case vocab.Stemma + "mappingType":
		return mappings
	case vocab.Stemma + "authorityPPN":
		return classPPNs
	case vocab.OA + "hasTarget":
		// Annotations that come inside mappings do not stand for the files of annotations.
		if earlier.Has(mappings) {
			return mappings
		}
		return annotations
	}
	return catalogueFile
}

// Sections is a set of sections.
type Sections uint32

// With returns the set with a section added.
func (set Sections) With(s Section) Sections { return set | 1<<s }

func (set Sections) without(s Section) Sections { return set &^ (1 << s) }

// Has reports whether the set has a section.
func (set Sections) Has(s Section) bool { return set&(1<<s) != 0 }

// Sources returns the sources of the sections, in order.
func (set Sections) Sources() (names []Name) {
	for _, section := range set.list() {
		if section != Derived {
			names = append(names, section.Source())
		}
	}
	return slices.Compact(names)
}

func (set Sections) list() (list []Section) {
	for section := range SectionCount {
		if set.Has(section) {
			list = append(list, section)
		}
	}
	return list
}

// sectionsIn returns the sections that a group of a store holds: one, or for a catalogue file perhaps several.
func sectionsIn(store *graph.Fingerprints, group graph.Group) (set Sections) {
	section := SectionOf(group)
	if section != catalogueFile {
		return set.With(section)
	}
	for _, predicate := range store.Predicates(group) {
		set = set.With(section.Refine(predicate, 0))
	}
	if set.Has(mappings) {
		set = set.without(annotations)
	}
	if told := set.without(catalogueFile); told != 0 {
		return told
	}
	return set
}

// Groups returns the groups of the source that have quads in a store.
func (n Name) Groups(store *graph.Fingerprints) []graph.Group {
	return slices.DeleteFunc(store.Groups(), func(group graph.Group) bool { return Of(group) != n })
}

// Fingerprint returns that of all quads of the source in a store.
func (n Name) Fingerprint(store *graph.Fingerprints) (all graph.Fingerprint) {
	for _, group := range n.Groups(store) {
		all = all.Plus(store.OfGroup(group))
	}
	return all
}

// pidPredicates lead to what --needed-only selects for: the PIDs in Meta's RDF and CSV, and the ids in mapping tables.
var pidPredicates = []graph.Term{
	graph.IRI("http://www.essepuntato.it/2010/06/literalreification/hasLiteralValue"),
	graph.IRI(vocab.Stemma + "ids"),
	graph.IRI(vocab.Stemma + "listedWith"),
}

// statedPIDPredicates are those with which any other source states a PID that an OpenAlex record can have.
var statedPIDPredicates = []graph.Term{
	graph.IRI(vocab.Prism + "doi"),
	graph.IRI(vocab.Prism + "issn"),
	graph.IRI(vocab.Fabio + "hasPubMedId"),
	graph.IRI(vocab.Fabio + "hasPubMedCentralId"),
	graph.IRI(vocab.Stemma + "wikidata"),
}

// KnownPIDs returns the fingerprint of what --needed-only selects for in a store.
func KnownPIDs(store *graph.Fingerprints) (all graph.Fingerprint) {
	for _, group := range store.Groups() {
		all = all.Plus(pidsIn(store, group))
	}
	return all
}

func pidsIn(store *graph.Fingerprints, group graph.Group) (all graph.Fingerprint) {
	// OpenAlex and the Index are selected in the same pass, so neither is selected for the other.
	if SectionOf(group) == Derived || group == OpenAlexGroup || group == IndexGroup {
		return all
	}
	for _, predicate := range slices.Concat(pidPredicates, statedPIDPredicates) {
		all = all.Plus(store.OfPredicate(group, predicate))
	}
	return all
}
