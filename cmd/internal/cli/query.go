package cli

import (
	"errors"
	"io"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

type queryCmd struct {
	textFlags
	engineFlags
	Name       string   `xor:"what" placeholder:"NAME" help:"Run a named query."`
	List       bool     `xor:"what" help:"List the named queries."`
	Show       string   `xor:"what" placeholder:"NAME" help:"Print a named query."`
	Bind       []string `placeholder:"VAR=VALUE" sep:"none" help:"Put a value into the query's VALUES ?VAR block. Repeatable."`
	Explain    bool     `help:"Print the plan instead of the answer."`
	Lang       string   `enum:"sparql,gizmo" default:"sparql" help:"sparql, or Cayley's gizmo."`
	At         instant  `placeholder:"TIME" help:"Ask the data as it was then, such as 2021-05-07 or 2021-05-07T09:59:15Z."`
	MergeAware bool     `help:"Let an IRI in the query match every entity that merges link to it."`
	archiveFlags
}

func (queryCmd) Help() string {
	return "For SELECT and ASK, json, xml, csv and tsv are the W3C formats. Graphs come as nquads, turtle, jsonld, graphml or dot. " +
		"The prefixes of the field (fabio, datacite, prov, dcterms, br, ...) need no declaration."
}

func (c *queryCmd) Run(s *session) error {
	if c.List {
		return writeRecords(s, output.Records[queries.Named]{
			Columns: []string{"name", "summary"}, Values: output.Each(namedQueries()...),
			Row: func(n queries.Named) []output.Cell { return output.Texts(n.Name, n.Summary) },
		})
	}
	text, err := c.text(s)
	switch {
	case err != nil:
		return err
	case c.Show != "":
		return s.print(text)
	case c.Lang == "gizmo" && (!c.At.IsZero() || c.MergeAware):
		return usagef("only SPARQL can ask about the past")
	case c.Lang == "gizmo":
		return s.gizmo(text)
	}
	q, err := queries.Parse(text, c.Base)
	if err != nil {
		return c.located(err)
	}
	if q, err = bind(q, c.Bind); err != nil {
		return usagef("--bind: %w", err)
	}
	if c.Name != "" {
		q = q.OverAllGraphs()
	}
	e, source, q, err := c.source(s, q)
	if err != nil {
		return err
	}
	if c.Explain {
		return s.explain(e, q)
	}
	if c.Name != "" {
		if err := s.requireInput(e, text); err != nil {
			return err
		}
	}
	_, err = s.answer(source, q)
	return err
}

// source returns the present data, and what the flags make of it and of q.
func (c *queryCmd) source(s *session, q *queries.Query) (*queries.Engine, queries.Source, *queries.Query, error) {
	if c.At.IsZero() && !c.MergeAware && c.Config == "" {
		e, err := s.engineFor(q, c.engineFlags)
		return e, e, q, err
	}
	archive, err := c.archiveWith(s, c.engineFlags)
	if err == nil && (c.MergeAware || !c.At.IsZero()) {
		err = archive.Require(s.ctx)
	}
	if err == nil && c.MergeAware {
		q, err = archive.MergeAware(s.ctx, q)
	}
	if err != nil {
		return nil, nil, nil, err
	}
	e, _ := archive.Source.(*queries.Engine)
	if c.At.IsZero() {
		return e, e, q, nil
	}
	joining := *e
	joining.LocalJoins = true // as the past does, so that the plan shown is the one that runs
	return &joining, archive.At(c.At.Time), q, nil
}

func (c *queryCmd) text(s *session) (string, error) {
	switch name := c.Name + c.Show; {
	case name == "":
		return c.read(s, "query")
	case c.Text != "" || c.File != "":
		return "", usagef("give a query or the name of one, not both")
	default:
		return namedQuery(name)
	}
}

// engineFor is engine, but a query that reads no local data needs no store.
func (s *session) engineFor(q *queries.Query, flags engineFlags) (*queries.Engine, error) {
	e, err := s.engine(flags)
	if errors.Is(err, graph.ErrNoStore) && s.Store == "" && !q.ReadsDataset() {
		return s.newEngine(flags), nil
	}
	return e, err
}

func (s *session) print(text string) error {
	return s.write(func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func (s *session) explain(e *queries.Engine, q *queries.Query) error {
	plan, err := e.Explain(s.ctx, q)
	if err != nil {
		return err
	}
	return s.print(output.Printable(plan))
}
