package derive

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"iter"
	"maps"
	"net/url"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

var runsGraph = graph.IRI(vocab.Stemma + "runs")

// FactVars are the variables of the VALUES block in which an evidence query takes its fact.
var FactVars = []string{"subject", "predicate", "object"}

// Graph returns the graph of a rule.
func Graph(rule string) graph.Term { return graph.IRI(vocab.Stemma + "rule:" + url.PathEscape(rule)) }

func activity(rule string) graph.Term { return graph.IRI(vocab.Stemma + "run:" + url.PathEscape(rule)) }

// Run collects the facts of one run of a rule, each of which must be added once.
type Run struct {
	Record
	// Labels are further properties of the run. They must follow from its settings.
	Labels map[string]graph.Term
	facts  *spill.File // nil if they will not be kept
	sum    uint64
	buf    []byte
}

// Start starts a run. Close it when done.
func Start[T any](env Env, rule string, settings T, evidence string) (*Run, error) {
	text, err := Marshal(settings)
	r := &Run{Record: Record{Rule: rule, Settings: string(text), Evidence: evidence}}
	if env.Store != nil || env.Endpoint != nil {
		r.facts = Budget(env).NewFile()
	}
	return r, err
}

// Close removes the run's scratch file.
func (r *Run) Close() {
	if r.facts != nil {
		r.facts.Close()
	}
}

// Add adds a fact.
func (r *Run) Add(subject graph.Term, predicate string, object graph.Term) error {
	if r.Count++; r.facts == nil {
		return nil
	}
	r.buf = appendTerms(r.buf[:0], subject, graph.IRI(predicate), object)
	h := fnv.New64a()
	_, _ = h.Write(r.buf) // never fails
	// Squaring keeps two facts that swap their objects from summing to the same.
	r.sum += h.Sum64() * (h.Sum64()>>32 | 1)
	return r.facts.Write(r.buf)
}

func appendTerms(b []byte, terms ...graph.Term) []byte {
	for _, t := range terms {
		start := len(b) + 4
		b, _ = t.AppendBinary(append(b, 0, 0, 0, 0)) // never fails
		binary.BigEndian.PutUint32(b[start-4:], uint32(len(b)-start))
	}
	return b
}

func readTerms(dst []graph.Term, b []byte) (_ []graph.Term, err error) {
	for len(b) > 0 && err == nil {
		end := 4 + binary.BigEndian.Uint32(b)
		dst = append(dst, graph.Term{})
		err, b = dst[len(dst)-1].UnmarshalBinary(b[4:end]), b[end:]
	}
	return dst, err
}

var errStopped = errors.New("stopped")

// quads returns the facts and then the record, so that a record on a server means a whole graph.
func (r *Run) quads() iter.Seq2[graph.Quad, error] {
	return func(yield func(graph.Quad, error) bool) {
		var terms []graph.Term
		in, run := Graph(r.Rule), activity(r.Rule)
		err := r.facts.Each(func(record []byte) (err error) {
			if terms, err = readTerms(terms[:0], record); err == nil && !yield(graph.Quad{S: terms[0], P: terms[1], O: terms[2], G: in}, nil) {
				return errStopped
			}
			return err
		})
		if err != nil {
			if !errors.Is(err, errStopped) {
				yield(graph.Quad{}, err)
			}
			return
		}
		properties := map[string]graph.Term{
			vocab.RDFType: graph.IRI(vocab.Prov + "Activity"), vocab.Prov + "generated": in,
			vocab.Prov + "endedAtTime": graph.Typed(time.Now().UTC().Format(time.RFC3339), vocab.XSDDateTime),
			vocab.Stemma + "rule":      graph.String(r.Rule), vocab.Stemma + "count": graph.Typed(fmt.Sprint(r.Count), vocab.XSDInteger),
			vocab.Stemma + "settings": graph.String(r.Settings), vocab.Stemma + "digest": graph.String(r.Digest),
			vocab.Stemma + "evidence": graph.String(r.Evidence),
		}
		maps.Copy(properties, r.Labels)
		for predicate, object := range properties {
			if !yield(graph.Quad{S: run, P: graph.IRI(predicate), O: object, G: runsGraph}, nil) {
				return
			}
		}
	}
}

// Keep replaces the graphs of some rules; in a store, all or none. A run that
// found just what is there already changes nothing.
func Keep(ctx context.Context, env Env, runs ...*Run) error {
	if env.Store == nil && env.Endpoint == nil {
		return nil
	}
	target := &queries.Engine{Stores: []*graph.Store{env.Store}}
	if env.Store == nil {
		target = &queries.Engine{Endpoints: []*queries.Endpoint{env.Endpoint}}
	}
	before, err := Runs(ctx, target)
	if err != nil {
		return err
	}
	var (
		rules   []string
		changed []iter.Seq2[graph.Quad, error]
	)
	for _, r := range runs {
		r.Digest = fmt.Sprintf("%016x", r.sum)
		if !slices.ContainsFunc(before, func(old Record) bool { old.Time = ""; return old == r.Record }) || !r.isIntact(ctx, target) {
			rules, changed = append(rules, r.Rule), append(changed, r.quads())
		}
	}
	return replace(ctx, env, rules, changed)
}

// isIntact reports whether the rule's graph still has its size. An update may have changed it.
func (r *Run) isIntact(ctx context.Context, target queries.Source) bool {
	q, err := queries.Parse(fmt.Sprintf("SELECT (COUNT(*) AS ?n) { GRAPH %v { ?s ?p ?o } }", Graph(r.Rule)), "")
	if err != nil {
		return false
	}
	for row, err := range target.Select(ctx, q) {
		return err == nil && row[0].Value() == fmt.Sprint(r.Count)
	}
	return false
}

// Drop removes the graphs of some rules, and their records.
func Drop(ctx context.Context, env Env, rules ...string) error {
	if env.Store == nil && env.Endpoint == nil {
		return errors.New("there is no store or endpoint to change")
	}
	return replace(ctx, env, rules, nil)
}

func replace(ctx context.Context, env Env, rules []string, with []iter.Seq2[graph.Quad, error]) error {
	if len(rules) == 0 {
		return nil
	}
	if env.Store != nil {
		return replaceInStore(ctx, env.Store, rules, with)
	}
	for i, rule := range rules {
		// The names are escaped, so they can stand in the text.
		u, err := queries.ParseUpdate(fmt.Sprintf("DELETE WHERE { GRAPH %v { %v ?p ?o } } ; DROP SILENT GRAPH %v", runsGraph, activity(rule), Graph(rule)), "")
		if err == nil {
			err = env.Endpoint.Update(ctx, u)
		}
		if err == nil && with != nil {
			_, err = env.Endpoint.Push(ctx, with[i], queries.PushOptions{})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func replaceInStore(ctx context.Context, store *graph.Store, rules []string, with []iter.Seq2[graph.Quad, error]) (err error) {
	tx, err := store.Begin(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	// Looking up the terms of the facts takes longest, so the rules are shared out.
	waiting := make(chan int, len(rules))
	for i := range rules {
		waiting <- i
	}
	close(waiting)
	g, writing := errgroup.WithContext(ctx)
	for range min(len(rules), sideBySide) {
		w := tx.Writer()
		g.Go(func() (err error) {
			for i := range waiting {
				if err = dropFrom(writing, store, w, rules[i]); err == nil && with != nil {
					err = sequence.Drain(with[i], w.Add)
				}
				if err != nil {
					break
				}
			}
			return err
		})
	}
	if err = g.Wait(); err == nil {
		_, err = tx.Commit(ctx)
	}
	return err
}

func dropFrom(ctx context.Context, store *graph.Store, w *graph.Writer, rule string) error {
	before, err := store.Snapshot()
	if err != nil {
		return err
	}
	if err = w.DeleteGraph(ctx, before, Graph(rule)); err == nil {
		err = sequence.Drain(before.Quads(ctx, graph.Quad{S: activity(rule), G: runsGraph}), w.Delete)
	}
	return errors.Join(err, before.Close())
}
