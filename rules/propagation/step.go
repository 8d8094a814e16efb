package propagation

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// step is the run of one built-in rule.
//
// A rule reads only the loaded graphs, so it never sees its own last result.
// What earlier rules added is bound into its [earlier] line. So nothing has to
// be written before all are done, and a dry run gives what a real one does.
type step struct {
	*job
	rule
	used   settings
	before []*step // the earlier rules that it follows
	done   chan struct{}
	yield  func() // its turn

	run     *derive.Run // nil if the rule was not asked for
	added   []facts     // by round
	doubts  facts
	count   Count
	missing *rules.MissingError
}

func (s *step) close() {
	for _, f := range s.added {
		f.Close()
	}
	if s.doubts.File != nil {
		s.doubts.Close()
	}
	if s.run != nil {
		s.run.Close()
	}
}

func (s *step) newFacts() facts {
	s.added = append(s.added, facts{derive.Budget(s.env).NewFile()})
	return s.added[len(s.added)-1]
}

// await returns when the rules that s follows are done.
func (s *step) await() {
	for _, b := range s.before {
		select {
		case <-b.done:
		default:
			s.yield()
			<-b.done
		}
	}
}

// earlier returns the facts with a predicate that earlier rules added.
func (s *step) earlier(predicate string) (files []facts) {
	s.await()
	for _, b := range s.before {
		if b.writes == predicate {
			files = append(files, b.added...)
		}
	}
	return files
}

func (s *step) draft(name string) draft { return s.shaped(s.file(name), s.used) }

// start opens the record of the run. Its evidence is the rule itself, over all that it saw.
func (s *step) start() error {
	name, graphs := s.name, slices.Clone(s.loaded)
	for _, b := range s.before {
		graphs = append(graphs, derive.Graph(b.name))
	}
	if name == "orcid" {
		name = "orcid-evidence"
	}
	d := s.draft(name).set("new", "")
	if s.used.Rounds > 1 {
		d = d.set("leaf", "")
		graphs = append(graphs, derive.Graph(s.name))
	}
	evidence, err := d.from(graphs).query()
	if err == nil {
		s.run, err = s.begin(s.name, s.action, record{settings: s.used}, evidence.String())
	}
	return err
}

// recall reads the graph of a rule that ran on another occasion.
func (s *step) recall(ctx context.Context) error {
	into := s.newFacts()
	text := fmt.Sprintf("SELECT ?s ?o { GRAPH %v { ?s oaf:%s ?o } }", derive.Graph(s.name), s.writes)
	return s.rows(ctx, draft{text: text},
		func(row []graph.Term) error { return into.add(row[0].Value(), row[1].Value()) })
}

func (s *step) apply(ctx context.Context) (err error) {
	if s.missing, err = s.lacks(ctx); err != nil || s.missing != nil {
		return err
	}
	if s.name == "orcid" {
		return s.matchAuthors(ctx)
	}
	d := s.draft(s.name)
	switch s.name {
	case "affiliation-parent", "participation-parent":
		return s.climb(ctx, d)
	case "community-organization", "community-project":
		holders, err := s.holders(ctx)
		if err != nil {
			return err
		}
		return s.round(ctx, func(to *sieve) error {
			err := s.concludeAll(ctx, d, holders, to, concluded)
			if err == nil && s.name == "community-project" {
				// This rule alone adds its provenance to a membership that is there.
				members := d.edit("new", func(line string) string { return strings.Replace(line, "NOT ", "", 1) })
				err = s.concludeAll(ctx, members, holders, to, loaded)
			}
			return err
		})
	}
	return s.round(ctx, func(to *sieve) error { return s.concludeAll(ctx, d, nil, to, concluded) })
}

// entities is a set of IRIs.
type entities map[string]bool

// holders returns the organizations or projects whose links can matter to a community rule.
func (s *step) holders(ctx context.Context) (entities, error) {
	holders := entities{}
	rows, _ := s.used.communityMap()
	for _, row := range rows {
		holders[row[0].Value()] = true
	}
	return holders, s.rows(ctx, s.file("community-holders"), func(row []graph.Term) error {
		holders[row[0].Clone().Value()] = true
		return nil
	})
}

// round adds what find concludes, less what is known.
func (s *step) round(ctx context.Context, find func(*sieve) error) error {
	budget := derive.Budget(s.env)
	budget.Free /= int64(len(builtIn))
	to := &sieve{sorter: budget.NewSorter()}
	defer to.sorter.Close()
	if err := find(to); err != nil {
		return err
	}
	for _, f := range slices.Concat(s.earlier(s.writes), s.added) {
		if err := f.each(func(pair []string) error { return to.add(pair[0], pair[1], known) }); err != nil {
			return err
		}
	}
	into := s.newFacts()
	predicate := vocab.OAF + s.writes
	return to.each(func(pair []byte, isNew bool) error {
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case isNew:
			s.count.Added++
			if err := into.Write(pair); err != nil {
				return err
			}
		case s.name == "community-project":
			s.count.Confirmed++
		default:
			return nil
		}
		subject, object, _ := strings.Cut(string(pair), separator)
		return s.run.Add(graph.IRI(subject), predicate, graph.IRI(object))
	})
}

// concludeAll runs a rule on what was loaded, and on what earlier rules added.
func (s *step) concludeAll(ctx context.Context, d draft, objects entities, to *sieve, mark byte) error {
	if err := s.conclude(ctx, d, to, mark); err != nil {
		return err
	}
	return s.concludeFrom(ctx, d, s.earlier(s.reads), objects, to, mark)
}

func (s *step) conclude(ctx context.Context, d draft, to *sieve, mark byte) error {
	for q, err := range d.parts(s.batch()) {
		if err != nil {
			return err
		}
		for t, err := range s.env.Source.Triples(ctx, q) {
			if err == nil {
				err = to.add(t.S.Value(), t.O.Value(), mark)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// concludeFrom runs a rule with facts in its [earlier] line. If objects is not nil, other facts cannot matter, and are not sent.
func (s *step) concludeFrom(ctx context.Context, d draft, files []facts, objects entities, to *sieve, mark byte) error {
	var rows [][]graph.Term
	flush := func(least int) error {
		if len(rows) < least {
			return nil
		}
		err := s.conclude(ctx, d.given("earlier", rows), to, mark)
		rows = rows[:0]
		return err
	}
	size := s.batch()
	for _, f := range files {
		err := f.each(func(pair []string) error {
			if objects == nil || objects[pair[1]] {
				rows = append(rows, []graph.Term{graph.IRI(pair[0]), graph.IRI(pair[1])})
			}
			return flush(size)
		})
		if err != nil {
			return err
		}
	}
	return flush(1)
}
