package cli

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

var keywords = strings.Fields(
	`SELECT DISTINCT CONSTRUCT DESCRIBE ASK WHERE FROM NAMED PREFIX OPTIONAL UNION MINUS GRAPH SERVICE
	FILTER EXISTS BIND VALUES GROUP HAVING ORDER LIMIT OFFSET COUNT GROUP_CONCAT CONTAINS STRSTARTS REGEX INSERT DELETE DATA
	:explain :format :help :list :prefixes :quit :run`,
)

// complete is a liner.WordCompleter.
func (sh *shell) complete(line string, at int) (head string, completions []string, tail string) {
	runes := []rune(line)
	before := string(runes[:at])
	tail = string(runes[at:])
	delimiters := " \t({[,;/|^!"
	if open := strings.LastIndexByte(before, '<'); open >= 0 && !strings.ContainsAny(before[open:], "> ") {
		delimiters = " \t({[,;"
	}
	start := strings.LastIndexAny(before, delimiters) + 1
	head, word := before[:start], before[start:]
	var candidates []string
	prefixes := sh.allPrefixes()
	switch {
	case strings.TrimSpace(head) == ":run":
		for _, n := range namedQueries() {
			candidates = append(candidates, n.Name)
		}
	case strings.HasPrefix(word, "<") || strings.Contains(word, ":") && start > 0:
		for _, iri := range sh.predicates() {
			candidates = append(candidates, "<"+iri+">")
			for prefix, namespace := range prefixes {
				if local, ok := strings.CutPrefix(iri, namespace); ok && !strings.ContainsAny(local, "/#") {
					candidates = append(candidates, prefix+":"+local)
				}
			}
		}
	default:
		candidates = slices.Clone(keywords)
		for prefix := range prefixes {
			candidates = append(candidates, prefix+":")
		}
	}
	// Prefixes are in lower case and keywords in upper, so an exact start is the better guess.
	for _, start := range []string{word, strings.ToUpper(word)} {
		completions = slices.DeleteFunc(slices.Clone(candidates),
			func(c string) bool { return !strings.HasPrefix(c, start) })
		if len(completions) > 0 {
			break
		}
	}
	slices.Sort(completions)
	return head, slices.Compact(completions), tail
}

const predicateLimit = 2000

// predicates returns those of the sources, as far as they can be had at once.
func (sh *shell) predicates() []string {
	if sh.words == nil {
		sh.words = []string{}
		_ = errors.Join(sh.findPredicates(), sh.release()) // completion is a convenience
	}
	return sh.words
}

func (sh *shell) findPredicates() error {
	e, err := sh.engine(engineFlags{})
	if err != nil {
		return err
	}
	for _, store := range e.Stores {
		err = errors.Join(err, withSnapshot(store, func(s *graph.Snapshot) (err error) {
			for _, id := range s.Predicates(predicateLimit) {
				t, failed := s.Term(id)
				sh.words, err = append(sh.words, t.Value()), errors.Join(err, failed)
			}
			return err
		}))
	}
	ctx, cancel := context.WithTimeout(sh.ctx, 3*time.Second)
	defer cancel()
	q := queries.Named{Text: "SELECT DISTINCT ?p { ?s ?p ?o } LIMIT 1999"}.MustParse()
	for _, endpoint := range e.Endpoints {
		for row, failed := range (&queries.Engine{Endpoints: []*queries.Endpoint{endpoint}}).Select(ctx, q) {
			err = errors.Join(err, failed)
			if failed == nil {
				sh.words = append(sh.words, row[0].Value())
			}
		}
	}
	return err
}
