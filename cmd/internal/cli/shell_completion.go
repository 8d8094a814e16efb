package cli

import (
	"errors"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/vocabulary"
)

var keywords = strings.Fields(`
	SELECT DISTINCT CONSTRUCT DESCRIBE ASK WHERE FROM NAMED PREFIX OPTIONAL UNION MINUS GRAPH SERVICE FILTER EXISTS
	BIND VALUES GROUP HAVING ORDER LIMIT OFFSET COUNT GROUP_CONCAT CONTAINS STRSTARTS REGEX INSERT DELETE DATA
	:analyze :explain :format :help :list :prefixes :quit :run
`)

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
		candidates = queryNames(sh.analyses)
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

// predicates returns those of the sources, as far as they can be had at once.
func (sh *shell) predicates() []string {
	if sh.knownPredicates == nil {
		sh.knownPredicates = []string{}
		_ = errors.Join(sh.findPredicates(), sh.Release()) // completion is a convenience
	}
	return sh.knownPredicates
}

func (sh *shell) findPredicates() error {
	engine, err := sh.Engine(session.EngineFlags{})
	if err != nil {
		return err
	}
	entries, err := vocabulary.Predicates(sh.Context(), engine)
	for _, entry := range entries {
		sh.knownPredicates = append(sh.knownPredicates, entry.IRI)
	}
	return err
}
