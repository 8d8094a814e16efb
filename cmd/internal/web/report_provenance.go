package web

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/provenance"
)

const (
	// mostQuadsToAudit is the size of the largest store whose report has the merges and the audit unasked. Neither is
	// kept, and the audit reads the whole store.
	mostQuadsToAudit = 20_000_000
	// mergesListed is the number of survivors that the report lists, and absorbedListed that of the entities of each.
	mergesListed, absorbedListed = 100, 10
	// examplesPerKind is the number of defects that it lists of each kind.
	examplesPerKind = 3
)

// provenancePages returns the sections that only the report has. Unless isAudited, they say that they are left out.
func provenancePages(archive *provenance.Archive, isAudited bool) []Page {
	type filler func(context.Context, *provenance.Archive) (Content, error)
	guarded := func(fill filler, leftOut string) func(context.Context, PageRequest) (Content, error) {
		return func(ctx context.Context, _ PageRequest) (Content, error) {
			err := archive.Require(ctx)
			switch {
			case errors.Is(err, provenance.ErrNoProvenance):
				return Content{}, nil
			case err != nil:
				return Content{}, err
			case !isAudited:
				return Content{Instead: leftOut + ", because the data is large or on a server. " +
					"stemma report --audit takes the time."}, nil
			}
			return fill(ctx, archive)
		}
	}
	const advice = "stemma load META-RDF    # with its provenance"
	return []Page{
		{
			Name: "merges", Label: "Merges", Advice: advice,
			Lead: "The entities that were merged into others, with chains of merges followed to their ends.",
			Fill: guarded(fillMerges, "The merges were not counted"),
		},
		{
			Name: "audit", Label: "Audit", Advice: advice,
			Lead: "What is amiss in the provenance, and where it is at odds with the data.",
			Fill: guarded(fillAudit, "The provenance was not audited"),
		},
	}
}

// omids shortens the IRIs of Meta's entities in a text, and returns it as a cell of a Grid.
func omids(text string) graph.Term {
	return graph.String(strings.ReplaceAll(text, vocab.Meta, "omid:"))
}

var survivorMeanings = map[string]string{
	string(provenance.Live):    "The entity at the end of the chain still exists.",
	string(provenance.Deleted): "The entity at the end of the chain has since been deleted.",
	string(provenance.Unknown): "The entity at the end of the chain has no snapshots.",
	string(provenance.Cycle):   "The entities were merged into each other in a ring, so nothing survives.",
}

var entityKinds = map[string]string{
	"br": "resources", "ra": "agents", "id": "identifiers", "ar": "roles", "re": "embodiments",
}

// kindOfEntity names the kind of one of Meta's entities, in the plural.
func kindOfEntity(iri string) string {
	kind, isKnown := entityKinds[path.Dir(strings.TrimPrefix(iri, vocab.Meta))]
	if !isKnown {
		return "other entities"
	}
	return kind
}

func fillMerges(ctx context.Context, archive *provenance.Archive) (Content, error) {
	rows := Grid{Vars: []string{"survivor", "status", "merged into it"}, Plain: true}
	survivors := map[string]int64{} // by status
	absorbed := map[Tally]int64{}   // by kind and status
	var merged int64
	for m, err := range archive.Merges(ctx) {
		if err != nil {
			return Content{}, err
		}
		status := string(m.SurvivorStatus)
		survivors[status]++
		if m.SurvivorStatus != provenance.Cycle {
			merged += int64(len(m.Merged))
		}
		tally := Tally{Group: graph.String(kindOfEntity(m.Survivor)), Series: graph.String(status)}
		absorbed[tally] += int64(len(m.Merged))
		if len(rows.Rows) == mergesListed {
			rows.More = true
			continue
		}
		rows.Rows = append(rows.Rows, []graph.Term{graph.IRI(m.Survivor), graph.String(status), absorbedCell(m.Merged)})
	}
	if len(survivors) == 0 {
		return Content{Instead: "The provenance records no merge that still applies."}, nil
	}
	var tallies []Tally
	for tally, count := range absorbed {
		tally.Count = count
		tallies = append(tallies, tally)
	}
	byStatus := countsOf(survivors)
	content := Content{
		Findings: mergeFindings(merged, byStatus),
		Chart:    NewChart("Merged entities, by the status of their survivor", "kind", tallies, nil),
		Legend:   byStatus.Legend(func(status string) string { return survivorMeanings[status] }),
	}
	if rows.More {
		content.RowsTitle = fmt.Sprintf("The first %d survivors; stemma merges list gives all", mergesListed)
	}
	var err error
	rows.Names, err = NamesOf(ctx, archive.Source, slices.Concat(rows.Rows...))
	content.Rows = rows
	return content, err
}

func absorbedCell(merged []string) graph.Term {
	var listed []string
	for _, iri := range merged[:min(len(merged), absorbedListed)] {
		listed = append(listed, ids.Plain(graph.IRI(iri)))
	}
	text := strings.Join(listed, ", ")
	if len(merged) > absorbedListed {
		text += " and " + output.Count(int64(len(merged)-absorbedListed), "") + " more"
	}
	return graph.String(text)
}

// mergeFindings gives the figures of stemma merges list, which does not count a cycle as a survivor.
func mergeFindings(merged int64, byStatus Counts) []string {
	cycles := byStatus.Of(string(provenance.Cycle))
	findings := []string{fmt.Sprintf("The provenance records the merging of %s into %s.",
		output.Count(merged, "entity"), output.Count(byStatus.Total()-cycles, "survivor"))}
	deleted := byStatus.Of(string(provenance.Deleted))
	if deleted > 0 {
		findings = append(findings, "It also records the later deletion of "+output.Count(deleted, "survivor")+".")
	}
	if cycles > 0 {
		findings = append(findings, "Other merges form "+output.Count(cycles, "cycle")+", of which nothing survives.")
	}
	return findings
}

func countsOf(byTerm map[string]int64) (counts Counts) {
	for _, term := range slices.Sorted(maps.Keys(byTerm)) {
		counts = append(counts, Count{Term: term, Count: byTerm[term]})
	}
	return counts
}

func fillAudit(ctx context.Context, archive *provenance.Archive) (Content, error) {
	byKind := map[string]int64{}
	examples := map[string][][]graph.Term{}
	for d, err := range archive.Audit(ctx) {
		if err != nil {
			return Content{}, err
		}
		byKind[d.Kind]++
		if byKind[d.Kind] > examplesPerKind {
			continue
		}
		place := d.Entity
		if d.Snapshot != nil {
			place = *d.Snapshot
		}
		examples[d.Kind] = append(examples[d.Kind], []graph.Term{graph.String(d.Kind), omids(place), omids(d.Detail)})
	}
	counts := countsOf(byKind)
	if len(counts) == 0 {
		return Content{Instead: "The audit of the provenance found no defects."}, nil
	}
	rows := Grid{Vars: []string{"kind", "snapshot or entity", "detail"}, Plain: true}
	var tallies []Tally
	for _, kind := range counts {
		rows.Rows = append(rows.Rows, examples[kind.Term]...)
		tally := Tally{Group: graph.String(kind.Term), Series: graph.String("defects"), Count: kind.Count}
		tallies = append(tallies, tally)
	}
	return Content{
		Findings: []string{fmt.Sprintf("The audit of the provenance found %s: %s.",
			output.Count(counts.Total(), "defect"), counts.Largest(nil))},
		Chart:     NewChart("Defects of the provenance, by kind", "kind", tallies, nil),
		Legend:    counts.Legend(func(kind string) string { return auditMeanings[kind] }),
		Rows:      rows,
		RowsTitle: "The first of each kind; stemma audit gives all",
	}, nil
}

// auditMeanings explains provenance.DefectKinds.
var auditMeanings = map[string]string{
	"time-without-zone":        "A time names no zone.",
	"time-without-datatype":    "A time is not typed as an xsd:dateTime.",
	"time-with-glued-datatype": "A time has its datatype inside its text.",
	"unreadable-time":          "A time cannot be read.",
	"stub":                     "A snapshot has no time of generation.",
	"no-entity":                "A snapshot does not say which entity it is of.",
	"missing-first":            "The snapshots of an entity do not start at number 1.",
	"gap":                      "A number is missing between two snapshots of an entity.",
	"dangling-derivation":      "A snapshot derives from one that is not there.",
	"filler":                   "A snapshot changes nothing: it has no update query and records no merge.",
	"doubled":                  "Two snapshots were written under one number.",
	"several-agents":           "A snapshot is attributed to several agents.",
	"no-primary-source":        "The first snapshot of an entity does not say where the data came from.",
	"same-time":                "A snapshot has the same time as the one before it.",
	"time-out-of-order":        "A snapshot is earlier than the one before it.",
	"change-after-deletion":    "A snapshot follows a deletion, and is no restoration.",
	"deletion-without-update":  "A deletion does not record what it deleted.",
	"deleted-but-present":      "The last snapshot of an entity is a deletion, but the entity has data.",
	"data-without-provenance":  "An entity has data, but no snapshot.",
	"provenance-without-data":  "An entity has snapshots and was not deleted, but has no data.",
	"unreadable-update":        "An update query cannot be read.",
	"typed-string":             `An update query has "x"^^xsd:string, which some servers do not match with "x".`,
	"data-contradicts-update":  "The data has a value that an update query deleted, or lacks one that it inserted.",
}
