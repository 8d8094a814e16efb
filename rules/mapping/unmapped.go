package mapping

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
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
	s, err := newSurvey(ctx, env, opts.Options, "non-mapped")
	if err != nil {
		return Origins{}, err
	}
	defer s.close()
	if !s.loaded["provenance"] && !opts.NoSources {
		return Origins{}, &rules.MissingError{
			What: "snapshots",
			Load: "the br folder of Meta's RDF dump, with its provenance",
		}
	}
	run, err := derive.Start(env, "unmapped", s.opts, library.Text("unmapped-evidence"))
	if err != nil {
		return Origins{}, err
	}
	defer run.Close()
	s.feedMeta(true)
	s.feed("unmapped-identified", func(r *resource, _ []string) { r.identified = true })
	s.feed("unmapped-sources", func(r *resource, v []string) { r.sources = append(r.sources, opts.alias(v[0])) })
	origins := Origins{Counts: map[string]map[string]Buckets{}}
	err = s.run(ctx, func(r *resource, o outcome, _ []string) error {
		if o != nonMapped && (o != notProcessed || !r.inRDF) {
			return nil
		}
		m := s.missed(r, o == notProcessed)
		origins.add(m)
		if err := run.Add(graph.IRI(r.iri), vocab.Stemma+"unmappedBecause", graph.String(m.Reason)); err != nil ||
			opts.Row == nil {
			return err
		}
		return opts.Row(m)
	})
	if err != nil {
		return Origins{}, err
	}
	for row, err := range env.Source.Select(ctx, library.Query("unmapped-orphans")) {
		if err != nil {
			return Origins{}, err
		}
		derive.Warnf(
			env,
			"snapshot without an entity",
			"%s has a primary source but no prov:specializationOf, and is not counted",
			row[0].Value(),
		)
	}
	return origins, s.keep(ctx, run)
}

// alias returns the name of a source. Of several that fit, the longest pattern wins.
func (o UnmappedOptions) alias(source string) string {
	name, best := source, ""
	for alias, patterns := range o.Aliases {
		for _, pattern := range patterns {
			prefix, open := strings.CutSuffix(pattern, "*")
			if (pattern == source || open && strings.HasPrefix(source, prefix)) &&
				cmp.Or(cmp.Compare(len(prefix), len(best)), cmp.Compare(name, alias)) > 0 {
				name, best = alias, prefix
			}
		}
	}
	return name
}

func (s *survey) missed(r *resource, extra bool) Missed {
	slices.Sort(r.sources)
	m := Missed{
		OMID: r.omid(), Type: r.kind, Reason: s.reason(r, extra), PIDs: append([]string{}, r.pids...),
		Sources: append([]string{}, slices.Compact(r.sources)...), Extra: extra, OMIDOnly: extra && !r.identified,
	}
	if extra {
		m.Type = r.rdfType()
	}
	if m.Type == "peer review" {
		m.Type = "peer_review" // as the dumps of 2023 and the published results have it
	}
	return m
}

func (s *survey) reason(r *resource, extra bool) string {
	group := r.group()
	switch {
	case extra && (!r.identified || r.hasRow):
		return "no PID"
	case extra && s.loaded["csv"]:
		return "no row in the CSV dump"
	case extra:
		return "its identifiers are not loaded"
	case len(r.pids) > 0 && group == nil:
		return "unsupported PID"
	case len(r.pids) == 0 || !s.loaded["openalex"] || slices.ContainsFunc(r.links, func(l link) bool { return slices.Contains(group, l.scheme) }):
		return "listed as non-mapped"
	case len(r.links) == 0:
		return "PID unknown to OpenAlex"
	}
	known := slices.MinFunc(r.links, func(a, b link) int { return cmp.Compare(a.scheme, b.scheme) })
	return "known " + strings.Replace(strings.ToUpper(known.scheme), "WIKIDATA", "Wikidata id",
		1) + " behind an unknown " + strings.ToUpper(group[0])
}
