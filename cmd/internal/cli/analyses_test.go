package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/analyses"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// The toy analysis is all that a new one has to write: it marks the resources that have a title.

const toyQuery = "# The resources that have a title.\nSELECT ?resource { ?resource dcterms:title ?title }"

const toyRule = "CONSTRUCT { ?resource <urn:toy:titled> true } WHERE { ?resource dcterms:title ?title }"

type toyCmd struct {
	Greeting string
	session.DeriveFlags
}

func (toyCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Mark what has a title.",
		Examples: []string{"stemma toy --greeting hello"},
		Flags:    command.Flags{"greeting": "What to say first."},
	}
}

func (c *toyCmd) Run(s *session.Session) error {
	return s.Derive(c.DeriveFlags, func(env rules.Env) error {
		ctx := s.Context()
		rule := rules.Rule{Name: "toy-marks", Analysis: "toy", Evidence: toyRule, EvidenceIsRule: true}
		marks, err := rules.Begin(ctx, env, rule, struct{}{})
		if err != nil {
			return err
		}
		defer marks.Close()
		for fact, err := range marks.Source().Triples(ctx, Must(queries.Parse(toyRule, ""))) {
			if err != nil {
				return err
			}
			if err := marks.Add(fact.S, fact.P.Value(), fact.O); err != nil {
				return err
			}
		}
		if err := rules.Keep(ctx, env, marks); err != nil {
			return err
		}
		return s.Print(c.Greeting + " all\n")
	})
}

type toyExplainer struct{}

func (toyExplainer) Patterns(_ context.Context, _ queries.Source, q analysis.Question) ([]graph.Quad, error) {
	if q.Predicate != "toy-mark" {
		return nil, nil
	}
	return []graph.Quad{{S: q.Pattern.S, P: graph.IRI("urn:toy:titled")}}, nil
}

func (toyExplainer) Names(context.Context, queries.Source, []rules.Fact) (map[graph.Term]string, error) {
	return map[graph.Term]string{graph.IRI("urn:toy:titled"): "toy-mark"}, nil
}

func toyAnalysis() analysis.Analysis {
	return analysis.Analysis{
		Name:     "toy",
		Rules:    []string{"toy-marks"},
		Commands: func() []command.Command { return []command.Command{{Name: "toy", Value: &toyCmd{}}} },
		Queries: func() []queries.Named {
			return []queries.Named{{Name: "toy-titled", Summary: "The resources that have a title.", Text: toyQuery}}
		},
		Demo: func(string) []analysis.DemoStep {
			return []analysis.DemoStep{analysis.Step("Play with the toy.", "toy", "--greeting", "marked")}
		},
		Pages: func(*session.Session, analysis.PageFlags) ([]web.Page, error) {
			nothing := func(context.Context, web.PageRequest) (web.Content, error) { return web.Content{}, nil }
			return []web.Page{{Name: "toy", Label: "Toy", Title: "Marks of the toy", Fill: nothing}}, nil
		},
		Explainer: toyExplainer{},
	}
}

func TestOneLineAddsAnAnalysis(t *testing.T) {
	all := append(analyses.All(), toyAnalysis())
	t.Chdir(t.TempDir())
	t.Setenv("STEMMA_STORE", "stemma-demo/stemma.db")
	Write(t, ".", "toy-marks.rq", []byte("CONSTRUCT { ?s <urn:mine> true } WHERE { ?s ?p ?o }"))
	for _, step := range []struct{ line, want string }{
		{"demo toy", "# Play with the toy.\n$ stemma toy --greeting marked\nmarked "},
		{"report", `<h3 id="toy">Toy</h3>`}, // among the analyses without results
		{"help", "Mark what has a title."},
		{"help toy", "What to say first."},
		{"toy --help", "Example:\n  stemma toy --greeting hello\n"},
		{"__complete to", "toy\n"},
		{"__complete toy --gr", "--greeting\n"},
		{"__complete undo toy-", "toy-marks\n"},
		{"__complete query --name toy", "toy-titled\n"},
		{"query --list", "toy-titled,The resources that have a title."},
		{"query --name toy-titled", "https://w3id.org/oc/meta/br/0601"},
		{"query --name toy-titeld", "did you mean toy-titled?"},
		{"why br:0601 toy-mark", "br:0601 toy-mark "},
		{"propagate --rule toy-marks.rq", "belongs to another rule"},
		{"load stemma-demo/deposit.csv", "added "},
		{"why br:0601 toy-mark", "stemma toy --greeting marked"},
		{"undo toy", "dropped "},
	} {
		var out bytes.Buffer
		err := run(t.Context(), all, strings.Fields(step.line), session.Streams{Out: &out, Err: &out})
		if got := fmt.Sprint(out.String(), err); !strings.Contains(got, step.want) {
			t.Errorf("stemma %s: want %q in\n%s", step.line, step.want, got)
		}
	}
}

// The demo runs every analysis, so its store shows whether the list knows all their rules.
func TestEveryRuleThatRunsIsReserved(t *testing.T) {
	dir := t.TempDir()
	Check(t, runLine(t, io.Discard, nil, "demo", "--out", dir))
	store := Must(graph.Open(demoFolder(dir).store(), graph.Options{}))
	defer store.Close()
	runs := Must(rules.Runs(t.Context(), &queries.Engine{Stores: []*graph.Store{store}}))
	if len(runs) < len(analyses.All()) {
		t.Fatalf("only %d rules have run", len(runs))
	}
	for _, run := range runs {
		if !slices.Contains(analyses.All().ReservedNames(), run.Rule) {
			t.Errorf("no analysis lists the rule %s", run.Rule)
		}
	}
}

func TestNamesOfCommandsAndQueriesAreUnique(t *testing.T) {
	all := analyses.All()
	var commandNames []string
	for _, c := range commands(all) {
		commandNames = append(commandNames, c.Name)
	}
	for _, names := range [][]string{commandNames, queryNames(all)} {
		for i, name := range names {
			if slices.Contains(names[:i], name) {
				t.Errorf("%s is there twice", name)
			}
		}
	}
}
