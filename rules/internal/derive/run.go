package derive

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"iter"
	"maps"
	"net/url"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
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
	r.Count++
	if r.facts == nil {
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
		err = dst[len(dst)-1].UnmarshalBinary(b[4:end])
		b = b[end:]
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
			terms, err = readTerms(terms[:0], record)
			if err == nil && !yield(graph.Quad{S: terms[0], P: terms[1], O: terms[2], G: in}, nil) {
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
			vocab.RDFType:              graph.IRI(vocab.Prov + "Activity"),
			vocab.Prov + "generated":   in,
			vocab.Prov + "endedAtTime": graph.Typed(time.Now().UTC().Format(time.RFC3339), vocab.XSDDateTime),
			vocab.Stemma + "rule":      graph.String(r.Rule),
			vocab.Stemma + "count":     graph.Typed(fmt.Sprint(r.Count), vocab.XSDInteger),
			vocab.Stemma + "settings":  graph.String(r.Settings),
			vocab.Stemma + "digest":    graph.String(r.Digest),
			vocab.Stemma + "evidence":  graph.String(r.Evidence),
		}
		maps.Copy(properties, r.Labels)
		for predicate, object := range properties {
			if !yield(graph.Quad{S: run, P: graph.IRI(predicate), O: object, G: runsGraph}, nil) {
				return
			}
		}
	}
}
