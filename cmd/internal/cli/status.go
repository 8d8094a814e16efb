package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/status"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

type statusCmd struct{}

func (statusCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Show the sources in the store, which results are stale, and what could be run next.",
		Examples: []string{"stemma status"},
	}
}

func (statusCmd) Run(s *session.Session, all analysis.List) error {
	format, err := s.ReportFormat()
	if err != nil {
		return err
	}
	engine, err := statusEngine(s)
	if err != nil {
		return err
	}
	result, err := status.Read(s.Context(), engine, all.NextSteps())
	if err != nil {
		return err
	}
	if format == output.Table {
		return s.Write(func(w io.Writer) error { return writeStatus(w, result) })
	}
	return session.WriteResult(s, format, result, statusColumns, statusRows(result))
}

// statusEngine is Session.Engine, but it takes an empty store too.
func statusEngine(s *session.Session) (*queries.Engine, error) {
	if len(s.Endpoint)+len(s.ProvenanceEndpoint)+len(s.ProvenanceDir) > 0 {
		return s.Engine(session.EngineFlags{})
	}
	store, err := s.OnlyStore("status")
	engine := s.NewEngine(session.EngineFlags{})
	engine.Stores = []*graph.Store{store}
	return engine, err
}

// tellStale names the derived graphs that are stale after a change. The change stands, so a fault is only a warning.
func tellStale(s *session.Session, store *graph.Store) {
	if s.Quiet {
		return
	}
	states, err := rules.States(s.Context(), &queries.Engine{Stores: []*graph.Store{store}})
	if err != nil {
		s.Warn(rules.UnknownAgeCause, "could not tell which results are stale: %v", err)
	}
	var stale []string
	for _, state := range states {
		if state.Stale && !state.AgeUnknown {
			stale = append(stale, state.Rule)
		}
	}
	if len(stale) > 0 {
		s.Tell("stale results: %s; stemma status says what to run", strings.Join(stale, ", "))
	}
}

var statusColumns = []string{"kind", "name", "count", "time", "release", "state", "notes"}

// statusRows returns the status as one table.
func statusRows(st *status.Status) (rows [][]output.Cell) {
	add := func(kind, name string, count output.Cell, when string, rest ...string) {
		typed := []output.Cell{count, output.Time(when)}
		rows = append(rows, slices.Concat(output.Texts(kind, name), typed, output.Texts(rest...)))
	}
	for _, s := range st.Sources {
		add("source", s.Source, output.Number(s.Quads),
			textOf(s.Loaded), textOf(s.Release), strings.Join(s.Doubts, ", "), strings.Join(s.AllNotes(), "\n"))
	}
	for _, r := range st.Rules {
		notes := strings.Join(status.NotesOnRule(r), "\n")
		add("rule", r.Rule, output.Number(r.Facts), r.Time, "", status.Age(r), notes)
	}
	if st.WordIndex != nil && st.WordIndex.Exists {
		add("index", "words", output.Cell{}, "", "", st.WordIndex.String(), "")
	}
	for _, command := range st.Next {
		add("next", command, output.Cell{}, "", "", "", "")
	}
	for _, note := range st.Notes {
		add("note", "", output.Cell{}, "", "", "", note)
	}
	return rows
}

func textOf(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}

// writeStatus writes the status for a reader: a line for each source and rule, with its notes below it.
func writeStatus(w io.Writer, st *status.Status) error {
	nameWidth := 0
	for _, s := range st.Sources {
		nameWidth = max(nameWidth, len(s.Source))
	}
	for _, r := range st.Rules {
		nameWidth = max(nameWidth, len(r.Rule))
	}
	entry := func(name, count, rest string, notes []string) []string {
		lines := []string{strings.TrimRight(fmt.Sprintf("%-*s  %19s  %s", nameWidth, name, count, rest), " ")}
		for _, note := range notes {
			lines = append(lines, "  - "+note)
		}
		return lines
	}
	var sources, results []string
	for _, s := range st.Sources {
		sources = append(sources, entry(s.Source, output.Count(s.Quads, "quad"), s.Origin(), s.AllNotes())...)
	}
	for _, r := range st.Rules {
		rest := status.Age(r) + ", derived " + status.ToMinute(r.Time)
		results = append(results, entry(r.Rule, output.Count(r.Facts, "fact"), rest, status.NotesOnRule(r))...)
	}
	sections := []string{
		screenSection("Sources", append(sources, st.Notes...), "none"),
		screenSection("Results", results, "none"),
	}
	if st.WordIndex != nil && st.WordIndex.Exists {
		sections = append(sections, screenSection("Word index", nil, st.WordIndex.String()))
	}
	sections = append(sections, screenSection("Next", st.Next, "nothing to suggest"))
	_, err := io.WriteString(w, output.Printable(strings.Join(sections, "\n")))
	return err
}

func screenSection(title string, lines []string, ifNone string) string {
	return title + "\n  " + cmp.Or(strings.Join(lines, "\n  "), ifNone) + "\n"
}
