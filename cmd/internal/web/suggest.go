package web

import (
	"errors"
	"net/http"

	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/vocabulary"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

// vocabulary answers with all that the editor can complete. It is small, so the editor asks once and filters it.
func (b *workbench) vocabulary(w http.ResponseWriter, r *protocol.Request) error {
	// Completion is a convenience: what a slow server has not listed is simply not offered.
	predicates, _ := vocabulary.Predicates(r.Context(), b.engine)
	classes, _ := vocabulary.Classes(r.Context(), b.engine)
	return sendJSON(w, struct {
		Prefixes   map[string]string  `json:"prefixes"`
		Predicates []vocabulary.Entry `json:"predicates"`
		Classes    []vocabulary.Entry `json:"classes"`
	}{vocab.Prefixes(), predicates, classes})
}

const mostSuggestions = 8

type suggestion struct {
	Label string `json:"label"`
	Kind  string `json:"kind"`
	ID    string `json:"id"`
	Link  string `json:"link"`
}

// suggest answers with the best hits for words of which the last is still being typed. It has none for data on a
// server, whose labels would all be fetched again at each key.
func (b *workbench) suggest(w http.ResponseWriter, r *protocol.Request) error {
	suggestions := []suggestion{}
	if !b.engine.Local() {
		return sendJSON(w, suggestions)
	}
	options := queries.SearchOptions{Limit: mostSuggestions, Prefix: true}
	hits := queries.Search(r.Context(), b.engine, r.Form.Get("q"), options)
	err := sequence.Drain(hits, func(hit queries.Hit) error {
		suggestions = append(suggestions,
			suggestion{Label: hit.Label, Kind: hit.Kind, ID: ids.Plain(hit.ID), Link: entityLink(hit.ID)})
		return nil
	})
	isUnsearchable := errors.Is(err, words.ErrNoWords) || errors.Is(err, queries.ErrNoLabels) ||
		errors.Is(err, queries.ErrTooManyLabels)
	if err != nil && !isUnsearchable {
		return err
	}
	return sendJSON(w, suggestions)
}
