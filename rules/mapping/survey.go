package mapping

import (
	"cmp"
	"context"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// survey is one pass over all resources.
type survey struct {
	env     rules.Env
	opts    Options
	loaded  map[string]bool // by the names in map-inputs.rq
	links   *derive.Run     // unless the outcomes come from tables
	current resource
	feeds   []derive.Feed
}

// newSurvey starts a survey that uses loaded tables if there is one of the given kind. Close it when done.
func newSurvey(ctx context.Context, env rules.Env, opts Options, table string) (s *survey, err error) {
	s = &survey{env: env, opts: opts, loaded: map[string]bool{}}
	for row, err := range env.Source.Select(ctx, library.Query("map-inputs")) {
		if err != nil {
			return nil, err
		}
		s.loaded[row[0].Value()] = true
	}
	s.opts.FromTables = (s.loaded[table] || opts.FromTables) && !opts.Remap && table != ""
	if !s.opts.FromTables && !s.loaded["meta"] {
		return nil, &rules.MissingError{
			What: "Meta resources",
			Load: "Meta's CSV dump, or the br and id folders of its RDF dump",
		}
	}
	s.links, err = derive.Start(env, "map", opts, library.Text("map-evidence"))
	return s, err
}

func (s *survey) close() { s.links.Close() }

func (s *survey) feed(name string, take func(r *resource, values []string)) {
	s.feeds = append(s.feeds,
		derive.Feed{Query: library.Query(name), Take: func(values []string) { take(&s.current, values) }})
}

func (s *survey) feedClasses() {
	s.feed("map-rdf-classes", func(r *resource, v []string) {
		r.inRDF = true
		if v[0] != "" {
			r.classes = append(r.classes, v[0])
		}
	})
}

func takeLink(r *resource, v []string) {
	r.links = append(r.links, link{pid.SchemeOf(v[0]), strings.TrimPrefix(v[1], vocab.OpenAlex)})
}

// feedMeta takes Meta from its CSV dump if that is loaded, and else from its RDF.
func (s *survey) feedMeta(withClasses bool) {
	if s.loaded["csv"] {
		s.feed("map-rows", func(r *resource, v []string) {
			r.hasRow, r.kind, r.pids = true, cmp.Or(r.kind, v[0]), append(r.pids, strings.Fields(v[1])...)
		})
		s.feed("map-links", takeLink)
	} else {
		s.feed("map-rdf-pids", func(r *resource, v []string) {
			r.pids = append(r.pids, v[0][strings.LastIndexAny(v[0], "/#")+1:]+":"+v[1])
		})
		s.feed("map-rdf-links", takeLink)
	}
	if withClasses || !s.loaded["csv"] {
		s.feedClasses()
	}
}

// run visits each resource, in order of IRI, with its outcome and its records.
func (s *survey) run(ctx context.Context, visit func(r *resource, o outcome, ids []string) error) error {
	if s.opts.FromTables {
		s.feed("map-tables", func(r *resource, v []string) {
			if ids := strings.Fields(v[0]); !r.listed || len(ids) > len(r.listedIDs) {
				r.listed, r.listedIDs, r.kind, r.place = true, ids, cmp.Or(v[1], r.kind), v[2]
			}
		})
	}
	return derive.Gather(ctx, s.env, s.feeds, func(iri string) error {
		r := &s.current
		defer func() { *r = resource{pids: r.pids[:0], links: r.links[:0], classes: r.classes[:0]} }()
		r.iri = iri
		if !r.hasRow && r.kind == "" {
			r.kind = r.rdfType()
		}
		o, ids, err := s.decide(r)
		if err != nil {
			return err
		}
		return visit(r, o, ids)
	})
}

func (s *survey) decide(r *resource) (o outcome, ids []string, err error) {
	o, ids = r.match(s.opts)
	switch {
	case r.listed:
		return outcomeOf(r.listedIDs), r.listedIDs, nil
	case s.opts.FromTables && o != notProcessed:
		return skipped, nil, nil // it was processed, and is in a table that is not loaded
	case o == nonMapped && r.group() != nil && !s.loaded["openalex"]:
		return o, nil, errNoOpenAlex
	}
	for i := 0; i < len(ids) && err == nil; i++ {
		err = s.links.Add(graph.IRI(r.iri), vocab.Stemma+"mappedTo", graph.IRI(vocab.OpenAlex+ids[i]))
	}
	return o, ids, err
}

// keep stores the links, unless they came from tables, and the graphs of more runs.
func (s *survey) keep(ctx context.Context, runs ...*derive.Run) error {
	if !s.opts.FromTables && s.loaded["openalex"] {
		runs = append(runs, s.links)
	}
	return derive.Keep(ctx, s.env, runs...)
}
