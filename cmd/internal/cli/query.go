package cli

import (
	"cmp"
	"errors"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/needs"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
)

type queryCmd struct {
	textFlags
	session.EngineFlags
	Name       string   `xor:"what" placeholder:"NAME"`
	List       bool     `xor:"what"`
	Show       string   `xor:"what" placeholder:"NAME"`
	Bind       []string `placeholder:"VAR=VALUE" sep:"none"`
	Explain    bool
	Analyze    bool
	AsTyped    bool
	Rows       bool
	Lang       string  `enum:"sparql,gizmo" default:"sparql"`
	At         instant `placeholder:"TIME"`
	MergeAware bool
	session.ArchiveFlags
}

func (queryCmd) Describe() command.Help {
	return command.Help{
		Summary: "Answer a SPARQL query.",
		Details: "For SELECT and ASK, json, xml, csv and tsv are the W3C formats. " +
			"Graphs come as " + strings.Join(output.Names(output.Graphs), ", ") + ". " +
			"The prefixes of the field (fabio, datacite, prov, dcterms, br, ...) need no declaration.",
		Examples: []string{
			"stemma query 'SELECT ?title { br:0601 dcterms:title ?title }'",
			"stemma query --name resource-by-doi --bind doi=10.5555/stemma.1",
		},
		Flags: command.Flags{
			"name":        "Run a named query.",
			"list":        "List the named queries.",
			"show":        "Print a named query.",
			"bind":        "Put a value into the query's VALUES ?VAR block. Repeatable.",
			"explain":     "Print the plan instead of the answer.",
			"analyze":     "Run the query, and print its plan with the actual rows and times instead of the answer.",
			"as-typed":    "Send the text to the one --endpoint untouched, so that the server's own extensions work.",
			"rows":        "Give the graph of a CONSTRUCT or DESCRIBE as a table, with a row for each statement.",
			"lang":        "sparql, or Cayley's gizmo.",
			"at":          "Ask the data as it was then, such as 2021-05-07 or 2021-05-07T09:59:15Z.",
			"merge-aware": "Let an IRI in the query match every entity that merges link to it.",
		},
	}
}

func (queryCmd) Complete(name string, all analysis.List) []string {
	switch name {
	case "name", "show":
		return queryNames(all)
	case "format":
		return answerFormats()
	}
	return nil
}

func (c *queryCmd) Run(s *session.Session, all analysis.List) error {
	c.Explain = c.Explain || c.Analyze
	if c.List {
		return listQueries(s, all)
	}
	text, err := c.text(s, all)
	switch {
	case err != nil:
		return err
	case c.Show != "":
		return s.Print(text)
	case c.AsTyped:
		return c.answerAsTyped(s, text)
	case c.Lang == "gizmo" && c.needsProvenance():
		return session.Usagef("only SPARQL can ask about the past")
	case c.Lang == "gizmo":
		if c.Explain || len(c.Bind) > 0 {
			s.Warn("unused flag", "--explain and --bind are for SPARQL only, and the script runs without them")
		}
		return runGizmo(s, text)
	}
	q, err := queries.Parse(text, c.Base)
	if err != nil {
		return withTypedHint(s, c.located(err))
	}
	if c.Name != "" {
		q = q.OverAllGraphs()
		c.warnOfExample(s, text)
	}
	assignments, err := parseAssignments(c.Bind)
	if err != nil {
		return err
	}
	if err := c.checkUsage(s, q, assignments); err != nil {
		return err
	}
	return c.answer(s, q, assignments)
}

func (c *queryCmd) text(s *session.Session, all analysis.List) (string, error) {
	name := cmp.Or(c.Name, c.Show)
	if name == "" {
		return c.read(s, "query")
	}
	if c.Text != "" || c.File != "" {
		return "", session.Usagef("give a query or the name of one, not both")
	}
	named, err := namedQuery(all, name)
	return named.Text, err
}

// warnOfExample warns if a named query about works is run without its parameter.
func (c *queryCmd) warnOfExample(s *session.Session, text string) {
	examples, _ := needs.Written(text)
	if len(c.Bind) == 0 && len(examples) > 0 && needs.IsAboutWorks(c.Name) {
		s.Warn("no parameter", "%s takes --bind %s=VALUE; without it, the answer is for the example %s",
			c.Name, examples[0].Scheme, examples[0].Value)
	}
}

func (c *queryCmd) needsProvenance() bool { return !c.At.IsZero() || c.MergeAware }

// checkUsage finds a wrong variable or format before any source is opened.
func (c *queryCmd) checkUsage(s *session.Session, q *queries.Query, assignments []assignment) error {
	if _, err := bind(q, assignments, assignment.asTyped); err != nil {
		return err
	}
	if c.Explain {
		return s.CheckPlainText()
	}
	_, err := formatOfForm(s, q.Form(), c.Rows)
	return err
}

func (c *queryCmd) answer(s *session.Session, q *queries.Query, assignments []assignment) error {
	ctx := s.Context()
	keepInData(s, needs.Groups(c.Name)...)
	archive, engine, err := c.open(s, q)
	if err != nil {
		return err
	}
	meaning := func(a assignment) ([]graph.Term, error) { return a.inData(ctx, engine) }
	var asked []pid.PID
	if needs.IsAboutWorks(c.Name) {
		meaning = func(a assignment) ([]graph.Term, error) { return needs.Values(a.variable, a.value), nil }
		for _, a := range assignments {
			asked = append(asked, needs.PID(a.variable, a.value))
		}
	}
	q, err = bind(q, assignments, meaning)
	if err != nil {
		return err
	}
	if c.MergeAware {
		if q, err = archive.MergeAware(ctx, q); err != nil {
			return err
		}
	}
	if c.Explain {
		if c.Analyze && !c.At.IsZero() {
			s.Warn("unused flag", "--analyze runs the query on the present data, whatever --at says")
		}
		// The past joins locally, and the plan shown must be the one that runs.
		engine.LocalJoins = engine.LocalJoins || !c.At.IsZero()
		return writePlan(s, engine, q, c.Analyze)
	}
	if err := needs.Require(ctx, engine, c.Name); err != nil {
		return err
	}
	if err := s.WarnIfStale(engine, q.Reads()); err != nil {
		return err
	}
	var source queries.Source = engine
	if !c.At.IsZero() {
		source = archive.At(c.At.Time)
	}
	_, err = writeAnswer(s, needs.Explained(source, engine, c.Name, asked), q, c.Rows)
	return err
}

// open returns the present data, and its archive if the flags need that.
func (c *queryCmd) open(s *session.Session, q *queries.Query) (*provenance.Archive, *queries.Engine, error) {
	archive, engine, err := c.ArchiveAndEngine(s, c.EngineFlags)
	if c.needsProvenance() {
		if err == nil {
			err = archive.Require(s.Context())
		}
		return archive, engine, err
	}
	// A query that reads no local data needs no store.
	if errors.Is(err, graph.ErrNoStore) && s.Store == "" && !q.ReadsDataset() {
		return nil, s.NewEngine(c.EngineFlags), nil
	}
	return nil, engine, err
}
