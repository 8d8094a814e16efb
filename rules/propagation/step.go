package propagation

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// step is the part that one built-in rule has in a job.
//
// A rule reads only the loaded graphs, so it never sees its own last result. What earlier rules added is bound into a
// second query. So nothing has to be written before all are done, and a dry run gives what a real one does. On a
// cluster it runs in place instead: see inplace.go.
type step struct {
	*job
	rule
	role   role
	used   settings
	before []*step // the earlier rules that it follows
	done   chan struct{}
	// giveWay lets another step run while this one waits.
	giveWay func()

	run      *rules.Derivation // nil unless the rule runs
	source   queries.Source    // of the run
	added    []facts           // by round
	withheld facts
	count    Count
	missing  *rules.MissingError
}

func (s *step) close() {
	for _, f := range s.added {
		f.Close()
	}
	if s.withheld.File != nil {
		s.withheld.Close()
	}
	if s.run != nil {
		s.run.Close()
	}
}

// newFacts returns the file for the additions of the next round.
func (s *step) newFacts() facts {
	f := facts{derive.Budget(s.env.Memory).NewFile()}
	s.added = append(s.added, f)
	return f
}

// hasFacts reports whether the rule's graph has any, as far as this job has run or recalled it.
func (s *step) hasFacts() bool { return s.count.Added+s.count.Confirmed > 0 }

// awaitEarlier returns the earlier rules that it follows, once those are done.
func (s *step) awaitEarlier() []*step {
	for _, b := range s.before {
		select {
		case <-b.done:
		default:
			s.giveWay()
			<-b.done
		}
	}
	return s.before
}

// earlier returns the facts with a predicate that earlier rules added, once those are done.
func (s *step) earlier(predicate string) (files []facts) {
	for _, b := range s.awaitEarlier() {
		if b.writes == predicate {
			files = append(files, b.added...)
		}
	}
	return files
}

// file returns one of the .rq files, over the loaded graphs.
func (s *step) file(name string) boundQuery { return ruleFile(name, s.used.loadedGraphs()) }

// settingParameters returns what the settings bind in the files of the rule.
func (s *step) settingParameters() []parameter {
	if s.parameters == nil {
		return nil
	}
	return s.parameters(s.rule, s.used)
}

// query returns the rule's file whose name has a suffix, with the settings bound.
func (s *step) query(suffix string) boundQuery {
	return s.file(s.name + suffix).with(s.settingParameters()...)
}

// seenGraphs returns the graphs whose facts the rule sees.
func (s *step) seenGraphs() []graph.Term {
	graphs := s.used.loadedGraphs()
	for _, b := range s.before {
		graphs = append(graphs, graph.IRI(rules.Graph(b.name)))
	}
	return graphs
}

// evidenceQuery returns the rule over all that it saw, for the facts that are there already too.
func (s *step) evidenceQuery() boundQuery {
	if s.evidence != nil {
		return s.evidence(s)
	}
	return ruleFile(s.name, s.seenGraphs()).with(s.settingParameters()...).with(flag("onlyNew", false))
}

// perform does what the step's role says.
func (s *step) perform(ctx context.Context) (err error) {
	switch s.role {
	case idle:
		return nil
	case recalled:
		return s.recall(ctx)
	}
	if err := s.begin(ctx); err != nil {
		return err
	}
	if s.missing, err = s.lacks(ctx); err != nil || s.missing != nil {
		return err
	}
	if s.draft != nil && s.applyInPlace != nil {
		return s.applyInPlace(s, ctx)
	}
	return s.apply(s, ctx)
}

func (s *step) begin(ctx context.Context) error {
	evidence, err := s.evidenceQuery().whole()
	if err != nil {
		return err
	}
	env := s.env
	if s.role == refreshed {
		env.Command = "" // it runs other rules
	}
	described := rules.Rule{
		Name:       s.name,
		Command:    "stemma propagate --rule " + s.name,
		Evidence:   evidence.String(),
		Predicates: []string{vocab.OAF + s.writes},
	}
	s.run, err = beginRun(ctx, env, described, runSettings{ProvenanceAction: s.action, settings: s.used})
	if err != nil {
		return err
	}
	for _, b := range s.before {
		s.run.BuildOn(b.name)
	}
	s.source = s.run.Source()
	return nil
}

// recall reads the graph of a rule that ran on another occasion.
func (s *step) recall(ctx context.Context) error {
	last, _ := s.lastRun(s.name)
	s.count.Added = last.Facts
	if s.draft != nil {
		return nil // later rules read it there
	}
	text := fmt.Sprintf("SELECT ?s ?o { GRAPH %v { ?s %v ?o } }", graph.IRI(rules.Graph(s.name)), oaf(s.writes))
	q, err := queries.Parse(text, "")
	if err != nil {
		return err
	}
	into := s.newFacts()
	return sequence.Drain(s.env.WithPending().Select(ctx, q), func(row []graph.Term) error {
		return into.add(row[0].Value(), row[1].Value())
	})
}

// applyOnce runs a rule that needs nothing but its queries.
func (s *step) applyOnce(ctx context.Context) error {
	return s.round(ctx, func(to *conclusions) error { return s.concludeAll(ctx, to, nil, fresh) })
}

// entities is a set of IRIs.
type entities map[string]bool

// joinCommunities runs a rule by which products join the communities of their organizations or projects.
func (s *step) joinCommunities(ctx context.Context) error {
	// Of the links that earlier rules added, only those to these can matter.
	holders := entities{}
	for _, row := range s.used.communityMap() {
		holders[row[0].Value()] = true
	}
	err := s.file("community-holders").eachRow(ctx, s.source, func(row []graph.Term) error {
		holders[row[0].Clone().Value()] = true
		return nil
	})
	if err != nil {
		return err
	}
	return s.round(ctx, func(to *conclusions) error {
		err := s.concludeAll(ctx, to, holders, fresh)
		if err != nil || !s.confirms {
			return err
		}
		return s.concludeAll(ctx, to, holders, perhapsLoaded)
	})
}

// newConclusions returns the sorter for a round. The caller closes it.
func (s *step) newConclusions() *conclusions {
	budget := derive.Budget(s.env.Memory)
	budget.Free /= int64(s.stepCount) // all may be sorting at once
	return &conclusions{sorter: budget.NewSorter()}
}

// round adds what find concludes, less what is known.
func (s *step) round(ctx context.Context, find func(*conclusions) error) error {
	found := s.newConclusions()
	defer found.sorter.Close()
	if err := find(found); err != nil {
		return err
	}
	if err := found.addEarlier(slices.Concat(s.earlier(s.writes), s.added)); err != nil {
		return err
	}
	into := s.newFacts()
	predicate := vocab.OAF + s.writes
	return found.each(func(pair []byte, isNew bool) error {
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case isNew:
			s.count.Added++
			if err := into.Write(pair); err != nil {
				return err
			}
		case s.confirms:
			s.count.Confirmed++
		default:
			return nil
		}
		subject, object, _ := strings.Cut(string(pair), separator)
		return s.run.Add(graph.IRI(subject), predicate, graph.IRI(object))
	})
}

// concludeAll runs a rule on what was loaded, and on what earlier rules added. With the mark fresh, its queries leave
// out what is loaded.
func (s *step) concludeAll(ctx context.Context, to *conclusions, objects entities, m mark) error {
	onlyNew := flag("onlyNew", m == fresh)
	err := s.conclude(ctx, s.query("").with(onlyNew), to, m)
	if err != nil || s.reads == "" {
		return err
	}
	return s.concludeFrom(ctx, s.query("-added").with(onlyNew), s.earlier(s.reads), objects, to, m)
}

func (s *step) conclude(ctx context.Context, q boundQuery, to *conclusions, m mark) error {
	return q.eachPart(s.batchRows(), func(part *queries.Query) error {
		return sequence.Drain(s.source.Triples(ctx, part), func(t graph.Quad) error {
			return to.add(t.S.Value(), t.O.Value(), m)
		})
	})
}

// concludeFrom runs a query with the facts of some files bound to the rule's pair, a batch at a time. If objects is not
// nil, facts with other objects cannot matter, and are not sent.
func (s *step) concludeFrom(
	ctx context.Context, q boundQuery, files []facts, objects entities, to *conclusions, m mark,
) error {
	var rows [][]graph.Term
	flush := func() error {
		if len(rows) == 0 {
			return nil
		}
		err := s.conclude(ctx, q.with(parameter{blocks: [][]string{s.pair}, rows: rows}), to, m)
		rows = rows[:0]
		return err
	}
	size := s.batchRows()
	for _, f := range files {
		err := f.each(func(pair []string) error {
			if objects == nil || objects[pair[1]] {
				rows = append(rows, []graph.Term{graph.IRI(pair[0]), graph.IRI(pair[1])})
			}
			if len(rows) < size {
				return nil
			}
			return flush()
		})
		if err != nil {
			return err
		}
	}
	return flush()
}
