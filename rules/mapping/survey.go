package mapping

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

const mappedTo = vocab.Stemma + "mappedTo"

// survey is one pass over all resources, which finds the outcome of each. The three analyses share it.
type survey struct {
	env  rules.Env
	opts Options
	// own is the run of the analysis. links is the run of the rule "map", which may be the same; it is nil if the
	// outcomes come from tables.
	own, links *rules.Derivation
	// source is for the queries that decide the outcomes, which are input of both runs.
	source queries.Source
	loaded loadedInputs
	gaps   []*gap
	// decisions are not read if the outcomes come from tables.
	decisions decisions
	feeds     []derive.Feed
	current   resource // that the feeds are filling in
	// joined has the rows and their links, if the load has kept those out of the store.
	joined *loaders.PIDJoin
	// alias names a primary source. It is set if the survey needs the RDF of the resources that are not mapped.
	alias func(source string) string
}

// loadedInputs says which inputs of the mapping there are.
type loadedInputs struct{ csv, openAlex, works, sources bool }

// beginLinks begins the run of the rule "map".
func beginLinks(ctx context.Context, env rules.Env, opts Options) (*rules.Derivation, error) {
	rule := rules.Rule{
		Name:       MapRule,
		Command:    opts.command(MapRule),
		Evidence:   library.Text("map-evidence"),
		Predicates: []string{mappedTo},
	}
	return rules.Begin(ctx, env, rule, Options{SkipKnown: opts.SkipKnown})
}

// command returns the command of an analysis with these options.
func (o Options) command(analysis string) string {
	if o.SkipKnown {
		return "stemma " + analysis + " --skip-known"
	}
	return "stemma " + analysis
}

// withTable returns the options with FromTables saying whether a table is used. query asks whether it has a row.
func (o Options) withTable(ctx context.Context, source queries.Source, query string) (_ Options, err error) {
	switch {
	case o.Remap:
		o.FromTables = false
	case !o.FromTables:
		o.FromTables, err = source.Ask(ctx, library.Query(query))
	}
	return o, err
}

// beginExplaining starts the survey of an analysis that explains outcomes. Those come from a loaded table if tableQuery
// finds one, and else from a new mapping. begin begins the analysis's run with the options that hold then.
func beginExplaining(
	ctx context.Context, env rules.Env, asked Options, tableQuery string,
	begin func(Options) (*rules.Derivation, error),
) (_ *survey, err error) {
	opts, err := asked.withTable(ctx, env.Source, tableQuery)
	if err != nil {
		return nil, err
	}
	s := &survey{env: env, opts: opts}
	if s.own, err = begin(opts); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			s.close()
		}
	}()
	s.source = s.own.Source()
	// Whether there is a table is an input too, but the run could not begin before that was known.
	if _, err := asked.withTable(ctx, s.source, tableQuery); err != nil {
		return nil, err
	}
	if !opts.FromTables {
		env.Command = "" // it is that of the analysis, not of map
		if s.links, err = beginLinks(ctx, env, opts); err != nil {
			return nil, err
		}
		s.source = s.own.Source(s.links)
		s.own.BuildOn(MapRule)
	}
	return s, s.readInputs(ctx)
}

// readInputs finds out what is loaded, and fails if there is nothing to map.
func (s *survey) readInputs(ctx context.Context) error {
	names := map[string]bool{}
	for row, err := range s.source.Select(ctx, library.Query("map-inputs")) {
		if err != nil {
			return err
		}
		names[row[0].Value()] = true
	}
	s.loaded = loadedInputs{
		csv:      names["csv"],
		openAlex: names["openalex"],
		works:    names["works"],
		sources:  names["sources"],
	}
	notes, err := rules.SourceNotes(ctx, s.env.Source, "openalex")
	if err != nil {
		return err
	}
	s.gaps = findGaps(s.loaded, notes)
	if s.opts.FromTables || s.loaded.csv {
		return nil
	}
	hasResources, err := s.source.Ask(ctx, library.Query("map-has-resources"))
	if err == nil && !hasResources {
		return errNoMeta
	}
	return err
}

func (s *survey) close() {
	s.own.Close()
	if s.links != nil {
		s.links.Close()
	}
}

// feed has take fill in each resource from the rows of a query.
func (s *survey) feed(source queries.Source, query string, take func(r *resource, values []string)) {
	s.feeds = append(s.feeds, derive.Feed{
		Source: source,
		Query:  library.Query(query),
		Take:   func(values []string) { take(&s.current, values) },
	})
}

// feedMeta takes Meta from its CSV dump if that is loaded, and else from its RDF.
func (s *survey) feedMeta(withClasses bool) {
	if s.loaded.csv {
		s.feed(s.source, "map-rows", (*resource).takeRow)
		s.feed(s.source, "map-links", (*resource).takeLink)
	} else {
		s.feed(s.source, "map-rdf-pids", (*resource).takePID)
		s.feed(s.source, "map-rdf-links", (*resource).takeLink)
	}
	if withClasses || !s.loaded.csv {
		// A resource's class is shown, but no fact depends on it. As an input, the classes of all graphs would count.
		s.feed(s.env.WithPending(), "map-rdf-classes", (*resource).takeClass)
	}
}

func (r *resource) takeRow(values []string) {
	kind, ids := values[0], values[1]
	if r.hasRow && kind != r.kind {
		return // of several types the first counts, and each comes with the same ids
	}
	r.hasRow = true
	r.kind = kind
	r.takeIDs(ids)
}

func (r *resource) takeIDs(ids string) {
	for id := range strings.FieldsSeq(ids) {
		r.pids = append(r.pids, id)
	}
}

func (r *resource) takePID(values []string) {
	schemeIRI, value := values[0], values[1]
	scheme := schemeIRI[strings.LastIndexAny(schemeIRI, "/#")+1:]
	r.pids = append(r.pids, scheme+":"+value)
}

func (r *resource) takeLink(values []string) {
	property, record := values[0], values[1]
	r.links = append(r.links, link{pid.SchemeOf(property), strings.TrimPrefix(record, vocab.OpenAlex)})
}

func (r *resource) takeClass(values []string) {
	r.inRDF = true
	if values[0] != "" {
		r.classes = append(r.classes, values[0])
	}
}

// takeTableRow takes a row of a loaded table. Of several, the one with the most records counts.
func (r *resource) takeTableRow(values []string) {
	ids, kind, place := strings.Fields(values[0]), values[1], values[2]
	if r.listed && len(ids) <= len(r.listedIDs) {
		return
	}
	r.listed = true
	r.listedIDs = ids
	r.kind = cmp.Or(kind, r.kind)
	r.place = place
}

// run visits each resource, in order of IRI, with its outcome and its records. Reading, deciding and visiting run side
// by side, and visit on the caller's goroutine.
func (s *survey) run(ctx context.Context, visit func(r *resource, o outcome, ids []string) error) (err error) {
	if s.opts.FromTables {
		s.feed(s.source, "map-tables", (*resource).takeTableRow)
	} else if err := s.readDecisions(ctx); err != nil {
		return err
	}
	local, err := s.localIndexes(ctx)
	if err != nil {
		return err
	}
	var rdf *rdfReader
	if local != nil {
		defer func() { err = errors.Join(err, local.snapshot.Close()) }()
	}
	if local != nil && s.alias != nil {
		if rdf, err = local.newRDFReader(s.alias); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, rdf.close()) }()
	}
	read := func(emit func(*batch) error) error { return s.read(ctx, local, &batcher{emit: emit}) }
	decide := func(emit func(*batch) error) error {
		return derive.Pipe(ctx, read, func(b *batch) error {
			if err := s.decideAll(b); err != nil {
				return err
			}
			return emit(b)
		})
	}
	return derive.Pipe(ctx, decide, func(b *batch) error {
		defer spareBatches.Put(b)
		return visitAll(b, rdf, visit)
	})
}

// localIndexes returns the indexes that can be read in the place of the feeds, or nil.
func (s *survey) localIndexes(ctx context.Context) (*indexes, error) {
	if !s.loaded.csv || s.opts.FromTables || s.joined.HasRows() {
		return nil, nil
	}
	var store *graph.Store
	for _, feed := range s.feeds {
		var err error
		store, err = derive.StoreOf(ctx, feed.Source, feed.Query)
		if store == nil {
			return nil, err
		}
	}
	return openIndexes(store)
}

// read finds the resources, in the quickest way that there is.
func (s *survey) read(ctx context.Context, local *indexes, found *batcher) (err error) {
	switch {
	case s.joined.HasRows():
		err = s.readJoined(ctx, found)
	case local != nil:
		err = local.read(ctx, s.env.Memory, s.alias != nil, found)
	default:
		err = s.readFeeds(ctx, found)
	}
	if err != nil {
		return err
	}
	return found.flush()
}

func (s *survey) readJoined(ctx context.Context, found *batcher) error {
	var r *resource
	takeRow := func(number, kind, ids string) (err error) {
		if r, err = found.next(resourcePrefix + number); err != nil {
			return err
		}
		r.takeRow([]string{kind, ids})
		return nil
	}
	takeLink := func(scheme, record string) { r.links = append(r.links, link{scheme, record}) }
	return s.joined.EachContext(ctx, takeRow, takeLink)
}

func (s *survey) readFeeds(ctx context.Context, found *batcher) error {
	return derive.Gather(ctx, s.env.Memory, s.feeds, func(iri string) error {
		r, err := found.next(iri)
		if err != nil {
			return err
		}
		*r, s.current = s.current, *r
		r.iri = iri
		if !r.hasRow && r.kind == "" {
			r.kind = r.rdfType()
		}
		return nil
	})
}

func (s *survey) decideAll(b *batch) (err error) {
	for i := 0; i < len(b.resources) && err == nil; i++ {
		r := &b.resources[i]
		r.outcome, r.records, err = s.decide(r)
	}
	return err
}

// visitAll visits the resources of a batch, which rdf completes first unless it is nil.
func visitAll(b *batch, rdf *rdfReader, visit func(r *resource, o outcome, ids []string) error) (err error) {
	if rdf != nil {
		err = rdf.read(b)
	}
	for i := 0; i < len(b.resources) && err == nil; i++ {
		r := &b.resources[i]
		err = visit(r, r.outcome, r.records)
	}
	return err
}

// decide returns the outcome of a resource with its records, and adds its links to the run of "map".
func (s *survey) decide(r *resource) (o outcome, ids []string, err error) {
	o, ids = r.match(s.opts)
	switch {
	case r.listed:
		return outcomeOf(r.listedIDs), r.listedIDs, nil
	case s.opts.FromTables && o != notProcessed:
		return skipped, nil, nil // it was processed, and is in a table that is not loaded
	case o == nonMapped && r.group() != nil && !s.loaded.openAlex:
		return o, nil, errNoOpenAlex
	}
	o, ids = s.decisions.apply(r, o, ids)
	if o == nonMapped && !r.hasRejectedLink {
		if g := s.gapOf(r); g != nil {
			g.count++
		}
	}
	if !s.env.Keeps() {
		return o, ids, nil
	}
	for _, id := range ids {
		if err := s.links.Add(graph.IRI(r.iri), mappedTo, graph.IRI(vocab.OpenAlex+id)); err != nil {
			return o, nil, err
		}
	}
	return o, ids, nil
}

// keep keeps the graph of the analysis and, if it mapped, the links.
func (s *survey) keep(ctx context.Context) error {
	runs := []*rules.Derivation{s.own}
	if s.links != nil && s.links != s.own && s.loaded.openAlex {
		runs = append(runs, s.links)
	}
	s.reportGaps(ctx, runs)
	s.decisions.report(ctx)
	return rules.Keep(ctx, s.env, runs...)
}
