package cli

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
	"github.com/stemma-graph/stemma/loaders"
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

// status is the result of the command.
type status struct {
	Sources []sourceStatus `json:"sources"`
	Rules   []rules.State  `json:"rules"`
	Next    []string       `json:"next"`
	// WordIndex is that of the store, if one is read.
	WordIndex *wordIndexStatus `json:"word_index,omitempty"`
	// Notes say what could not be known.
	Notes []string `json:"notes,omitempty"`
}

type sourceStatus struct {
	Source  string               `json:"source"`
	Quads   int64                `json:"quads"`
	Loaded  *string              `json:"loaded"`
	Release *string              `json:"release"`
	Notes   []string             `json:"notes"`
	Doubts  []string             `json:"doubts"`
	Files   []loaders.SourceFile `json:"files"`
	// With, WithInPart and Without name groups of --with, as in loaders.Source.
	With       []string `json:"with,omitempty"`
	WithInPart []string `json:"with_in_part,omitempty"`
	Without    []string `json:"without,omitempty"`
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
	result := status{Sources: []sourceStatus{}, Rules: []rules.State{}}
	var held analysis.Holdings
	for _, store := range engine.Stores {
		err := session.WithSnapshot(store, func(snapshot *graph.Snapshot) error {
			return result.addSources(s, snapshot, &held)
		})
		if err != nil {
			return err
		}
	}
	for _, endpoint := range engine.Endpoints {
		parts, err := endpoint.TableParts(s.Context())
		if err != nil {
			return err
		}
		for _, source := range quadtable.Sources(parts) {
			result.Sources = append(result.Sources, newSourceStatus(asLoaded(source)))
		}
	}
	states, err := rules.States(s.Context(), engine)
	if err != nil {
		return err
	}
	result.Rules = append(result.Rules, states...)
	result.Next = nextCommands(all.NextSteps(), held, states)
	if result.WordIndex != nil && result.WordIndex.Exists && !result.WordIndex.Current {
		result.Next = append(result.Next, "stemma index")
	}
	if slices.ContainsFunc(engine.Endpoints, func(e *queries.Endpoint) bool { return !e.IsSpark() }) {
		result.Notes = []string{"a server does not tell which sources it holds, or when they change"}
	} else if len(result.Sources)+len(engine.Endpoints) == 0 {
		result.Next = []string{"stemma load PATH"}
	}
	if format == output.Table {
		return s.Write(result.writeScreen)
	}
	return session.WriteResult(s, format, result, statusColumns, result.rows())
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

func (st *status) addSources(s *session.Session, snapshot *graph.Snapshot, held *analysis.Holdings) error {
	sources, err := loaders.Sources(s.Context(), snapshot)
	if err != nil {
		return err
	}
	fingerprints, err := snapshot.Fingerprints(s.Context())
	if err != nil {
		return err
	}
	for _, source := range sources {
		st.Sources = append(st.Sources, newSourceStatus(source))
		held.Add(source, fingerprints)
	}
	if st.WordIndex != nil {
		return nil // a further store is that of --provenance-dir
	}
	index, err := wordIndexOf(snapshot)
	st.WordIndex = &index
	return err
}

// asLoaded returns what a quad table knows of a source, as a store would say it.
func asLoaded(source quadtable.Source) loaders.Source {
	loaded := loaders.Source{Name: source.Name, Quads: source.Quads, Release: source.Release, With: source.With}
	for _, path := range source.Paths {
		loaded.Files = append(loaded.Files, loaders.SourceFile{Path: path})
	}
	for _, note := range source.Notes {
		loaded.Notes = append(loaded.Notes, loaders.SourceNote(note))
	}
	return loaded
}

func newSourceStatus(source loaders.Source) sourceStatus {
	status := sourceStatus{
		Source: source.Name,
		Quads:  source.Quads,
		Notes:  []string{},
		Doubts: []string{},
		Files:  append([]loaders.SourceFile{}, source.Files...),

		With:       source.With,
		WithInPart: source.WithInPart,
		Without:    source.Without,
	}
	if !source.Loaded.IsZero() {
		status.Loaded = new(source.Loaded.Format(time.RFC3339))
	}
	if source.Release != "" {
		status.Release = &source.Release
	}
	for _, note := range source.Notes {
		if note.Doubt == "" {
			status.Notes = append(status.Notes, note.String())
			continue
		}
		status.Notes = append(status.Notes, note.Doubt+": "+note.String())
		if !slices.Contains(status.Doubts, note.Doubt) {
			status.Doubts = append(status.Doubts, note.Doubt)
		}
	}
	return status
}

// nextCommands returns, in the order of the steps, the commands that refresh a stale graph or make a first one.
// A stale graph whose input is gone can only be dropped.
func nextCommands(steps []analysis.NextStep, held analysis.Holdings, states []rules.State) []string {
	next := []string{}
	add := func(command string) {
		if !slices.Contains(next, command) {
			next = append(next, command)
		}
	}
	for _, step := range steps {
		isMade := func(state rules.State) bool { return state.Rule == step.Rule || state.Analysis == step.Rule }
		isPossible := step.IsPossible(held)
		if isPossible && !slices.ContainsFunc(states, isMade) {
			add(step.Command)
		}
		for _, state := range states {
			switch {
			case !state.Stale || !isMade(state):
			case isPossible || state.AgeUnknown || state.Rule != step.Rule:
				add(state.Command)
			default:
				add("stemma undo " + state.Rule)
			}
		}
	}
	for _, state := range states {
		if state.Stale && !slices.Contains(next, "stemma undo "+state.Rule) {
			add(state.Command)
		}
	}
	return next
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

// rows returns the status as one table.
func (st *status) rows() (rows [][]output.Cell) {
	add := func(kind, name string, count output.Cell, when string, rest ...string) {
		typed := []output.Cell{count, output.Time(when)}
		rows = append(rows, slices.Concat(output.Texts(kind, name), typed, output.Texts(rest...)))
	}
	for _, s := range st.Sources {
		add("source", s.Source, output.Number(s.Quads),
			textOf(s.Loaded), textOf(s.Release), strings.Join(s.Doubts, ", "), strings.Join(s.allNotes(), "\n"))
	}
	for _, r := range st.Rules {
		add("rule", r.Rule, output.Number(r.Facts), r.Time, "", ageOf(r), strings.Join(notesOnRule(r), "\n"))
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

func ageOf(state rules.State) string {
	switch {
	case state.AgeUnknown:
		return "may be stale"
	case state.Stale:
		return "stale"
	}
	return "up to date"
}

func notesOnRule(state rules.State) (notes []string) {
	if state.Because != "" {
		notes = append(notes, state.Because)
	}
	for _, gap := range state.Gaps {
		notes = append(notes, "when it ran, "+gap)
	}
	return notes
}

// writeScreen writes the status for a reader: a line for each source and rule, with its notes below it.
func (st *status) writeScreen(w io.Writer) error {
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
		sources = append(sources, entry(s.Source, output.Count(s.Quads, "quad"), s.origin(), s.allNotes())...)
	}
	for _, r := range st.Rules {
		rest := ageOf(r) + ", derived " + toMinute(r.Time)
		results = append(results, entry(r.Rule, output.Count(r.Facts, "fact"), rest, notesOnRule(r))...)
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

// allNotes returns the notes, after sentences about the groups.
func (s sourceStatus) allNotes() (notes []string) {
	if len(s.With) > 0 {
		notes = append(notes, "loaded with "+strings.Join(s.With, ", "))
	}
	if len(s.WithInPart) > 0 {
		notes = append(notes, "some records were loaded without "+strings.Join(s.WithInPart, ", "))
	}
	if len(s.Without) > 0 {
		notes = append(notes, "its files have more; to keep it, load them with --with "+strings.Join(s.Without, ","))
	}
	return append(notes, s.Notes...)
}

// origin says which release a source is, and when and from where it was last loaded.
func (s sourceStatus) origin() string {
	var parts []string
	if s.Release != nil {
		parts = append(parts, "release "+*s.Release)
	}
	if s.Loaded != nil {
		parts = append(parts, "loaded "+toMinute(*s.Loaded))
	}
	if len(s.Files) > 0 {
		last := s.Files[len(s.Files)-1]
		parts = append(parts, "from "+filepath.Base(last.Path))
	}
	text := strings.Join(parts, ", ")
	if len(s.Files) > 1 {
		text += fmt.Sprintf(" and %d more", len(s.Files)-1)
	}
	return text
}

// toMinute shortens a time in RFC 3339.
func toMinute(text string) string {
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return text
	}
	return t.UTC().Format("2006-01-02 15:04 MST")
}
