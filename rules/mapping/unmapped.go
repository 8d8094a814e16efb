package mapping

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/rules"
)

// Missed is a resource that is not mapped.
type Missed struct {
	OMID   string `json:"omid"`
	Type   string `json:"type"`
	Reason string `json:"reason"`
	// PIDs are its external identifiers, as far as they are loaded.
	PIDs []string `json:"pids"`
	// Sources are the primary sources of all its snapshots.
	Sources []string `json:"sources"`
	// Extra says that it is in the RDF and the mapping did not process it; OMIDOnly, that it also has no identifier.
	Extra    bool `json:"extra"`
	OMIDOnly bool `json:"omid_only"`
}

// UnmappedOptions adds to Options.
type UnmappedOptions struct {
	Options
	// Aliases gives one name to several sources. An IRI that ends in * stands for all that start like it.
	Aliases map[string][]string
	// NoSources lets it run without provenance, for the reasons alone.
	NoSources bool
	// Row, if set, is given each resource, in order of OMID.
	Row func(Missed) error
}

// Unmapped counts by type and primary source the resources that hit no record
// or were not processed, and keeps the reason for each as the graph of the rule
// "unmapped". It starts from the non-mapped table that was loaded, or else maps first.
func Unmapped(ctx context.Context, env rules.Env, opts UnmappedOptions) (Origins, error) {
	ctx = env.Context(ctx)
	rule := rules.Rule{
		Name:       UnmappedRule,
		Command:    opts.command(UnmappedRule),
		Evidence:   library.Text("unmapped-evidence"),
		Predicates: []string{unmappedBecause},
	}
	s, err := beginExplaining(ctx, env, opts.Options, "unmapped-has-table", func(o Options) (*rules.Derivation, error) {
		return rules.Begin(ctx, env, rule, o)
	})
	if err != nil {
		return Origins{}, err
	}
	defer s.close()
	if err := s.feedOrigins(ctx, opts); err != nil {
		return Origins{}, err
	}
	origins := Origins{Counts: map[string]map[string]Buckets{}}
	err = s.run(ctx, func(r *resource, o outcome, _ []string) error {
		isExtra := o == notProcessed && r.inRDF
		if o != nonMapped && !isExtra {
			return nil
		}
		m := s.missed(r, isExtra)
		origins.add(m)
		err := s.own.Add(graph.IRI(r.iri), unmappedBecause, graph.String(m.Reason))
		if err != nil || opts.Row == nil {
			return err
		}
		return opts.Row(m)
	})
	if err != nil {
		return Origins{}, err
	}
	for row, err := range s.own.Source().Select(ctx, library.Query("unmapped-orphans")) {
		if err != nil {
			return Origins{}, err
		}
		warning.Report(ctx, "snapshot without an entity",
			"%s has a primary source but no prov:specializationOf, and is not counted", row[0].Value())
	}
	return origins, s.keep(ctx)
}

const unmappedBecause = vocab.Stemma + "unmappedBecause"

// feedOrigins has the survey read all that Unmapped needs of a resource.
func (s *survey) feedOrigins(ctx context.Context, opts UnmappedOptions) error {
	source := s.own.Source()
	if !opts.NoSources {
		hasSnapshots, err := source.Ask(ctx, library.Query("unmapped-has-snapshots"))
		if err != nil {
			return err
		}
		if !hasSnapshots {
			return errNoSnapshots
		}
	}
	s.feedMeta(true)
	s.alias = opts.alias
	// This query also makes it an input which resources the RDF has.
	s.feed(source, "unmapped-identified", func(r *resource, _ []string) { r.identified = true })
	s.feed(source, "unmapped-sources", func(r *resource, values []string) {
		r.sources = append(r.sources, opts.alias(values[0]))
	})
	return nil
}

// alias returns the name of a source. Of several that fit, the longest pattern wins, and then the first name.
func (o UnmappedOptions) alias(source string) string {
	name, best := source, ""
	for alias, patterns := range o.Aliases {
		for _, pattern := range patterns {
			prefix, isOpen := strings.CutSuffix(pattern, "*")
			fits := pattern == source || isOpen && strings.HasPrefix(source, prefix)
			isBetter := len(prefix) > len(best) || len(prefix) == len(best) && alias < name
			if fits && isBetter {
				name = alias
				best = prefix
			}
		}
	}
	return name
}

func (s *survey) missed(r *resource, extra bool) Missed {
	slices.Sort(r.sources)
	m := Missed{
		OMID:     r.omid(),
		Type:     r.kind,
		Reason:   s.reason(r, extra),
		PIDs:     append([]string{}, r.pids...),
		Sources:  append([]string{}, slices.Compact(r.sources)...),
		Extra:    extra,
		OMIDOnly: extra && !r.identified,
	}
	if extra {
		m.Type = r.rdfType()
	}
	if m.Type == "peer review" {
		m.Type = "peer_review" // as the dumps of 2023 and the published results have it
	}
	return m
}

// reason says why a resource is not mapped. extra says that the mapping did not process it.
func (s *survey) reason(r *resource, extra bool) string {
	group := r.group()
	wouldMap := slices.ContainsFunc(r.links, func(l link) bool { return slices.Contains(group, l.scheme) })
	switch {
	case r.hasRejectedLink:
		return rejectedReason
	case extra && (!r.identified || r.hasRow):
		return "no PID"
	case extra && s.loaded.csv:
		return "no row in the CSV dump"
	case extra:
		return "its identifiers are not loaded"
	case len(r.pids) > 0 && group == nil:
		return "unsupported PID"
	case len(r.pids) == 0 || !s.loaded.openAlex || wouldMap:
		return "listed as non-mapped"
	}
	if g := s.gapOf(r); g != nil {
		return g.reason
	}
	if len(r.links) == 0 {
		return "PID unknown to OpenAlex"
	}
	known := slices.MinFunc(r.links, func(a, b link) int { return cmp.Compare(a.scheme, b.scheme) })
	return "known " + schemeName(known.scheme) + " behind an unknown " + schemeName(group[0])
}

func schemeName(scheme string) string {
	if scheme == "wikidata" {
		return "Wikidata id"
	}
	return strings.ToUpper(scheme)
}
