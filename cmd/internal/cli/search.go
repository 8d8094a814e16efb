package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph/words"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
)

type searchCmd struct {
	Words []string `arg:""`
	Limit int      `default:"20" placeholder:"N"`
}

func (searchCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Find titles, names and class captions that have some words, best first.",
		Details:  "Case and accents do not count. stemma index makes it fast on a large store.",
		Examples: []string{"stemma search descent manuscripts", "stemma search 'archety*' --limit 5"},
		Flags: command.Flags{
			"words": "All must occur. A * at the end lets the last be the beginning of a word.",
			"limit": "The most hits to give; by default 20, and 0 for all.",
		},
	}
}

// hit is a row of the result.
type hit struct {
	ID    string  `json:"id"`
	Label string  `json:"label"`
	Kind  string  `json:"kind"`
	Score float64 `json:"score"`
}

func (c *searchCmd) Run(s *session.Session) error {
	text := strings.Join(c.Words, " ")
	if _, err := words.Parse(text); err != nil {
		return session.Usage(err)
	}
	if c.Limit < 0 {
		return session.Usagef("--limit must be 0 or more")
	}
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	keepInData(s, "authors", "topics", "funding")
	engine, err := s.Engine(session.EngineFlags{})
	if err != nil {
		return err
	}
	if err := s.WarnIfStale(engine, []queries.Read{{P: titlePredicates, Scope: queries.InAllGraphs}}); err != nil {
		return err
	}
	var count int64
	hits := queries.Search(s.Context(), engine, text, queries.SearchOptions{Limit: c.Limit})
	err = session.WriteRecords(s, output.Records[hit]{
		Columns: []string{"id", "label", "kind", "score"},
		Row:     func(h hit) []output.Cell { return h.row(format) },
		Values: sequence.Pushed(func(emit func(hit) error) error {
			return sequence.Drain(counting(hits, &count), func(h queries.Hit) error { return emit(newHit(h)) })
		}),
	})
	switch {
	case errors.Is(err, queries.ErrNoLabels):
		return fmt.Errorf("%w; load Meta, OpenAlex, OpenAIRE or a catalogue", err)
	case err == nil && count == 0:
		s.Tell("no title, name or caption has all these words")
	}
	return err
}

func newHit(h queries.Hit) hit {
	id := h.ID.Value()
	if h.ID.IsBlank() {
		id = h.ID.String()
	}
	return hit{ID: id, Label: h.Label, Kind: h.Kind, Score: h.Score}
}

func (h hit) row(format string) []output.Cell {
	digits := -1 // as many as it takes
	if format == output.Table {
		digits = 2
		if !strings.HasPrefix(h.ID, "_:") {
			h.ID = shortID(h.ID)
		}
	}
	score := output.Cell{Text: strconv.FormatFloat(h.Score, 'f', digits, 64), Number: true}
	return append(output.Texts(h.ID, h.Label, h.Kind), score)
}
