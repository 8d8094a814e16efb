package cli

import (
	"cmp"
	"os"
	"os/user"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/review"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules/decision"
)

type reviewCmd struct {
	Queue  reviewQueueCmd  `cmd:"" default:"1"`
	Show   reviewShowCmd   `cmd:""`
	Accept acceptCmd       `cmd:""`
	Reject rejectCmd       `cmd:""`
	Clear  clearCmd        `cmd:""`
	List   reviewListCmd   `cmd:""`
	Export reviewExportCmd `cmd:""`
}

func (reviewCmd) Describe() command.Help {
	return command.Help{
		Summary: "Decide on doubtful links and duplicates.",
		Details: "Decisions stay in the store, whatever is loaded or undone. map and meta duplicates honour them. " +
			"stemma serve --review does the same in the browser.",
		Examples: []string{"stemma review queue", "stemma review reject omid:br/0601 W12"},
	}
}

// pairArguments are the two ids of a pair.
type pairArguments struct {
	Subject string `arg:""`
	Object  string `arg:""`
}

func (pairArguments) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"subject": "An entity of Meta, by an id as stemma prints it, an IRI or a PID.",
		"object":  "A record of OpenAlex, or another entity of Meta. The two may be swapped.",
	}}
}

// reviewerFlags belong to the commands that decide.
type reviewerFlags struct {
	Reviewer string `placeholder:"NAME"`
}

func (reviewerFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"reviewer": "The author of the decisions; else $$STEMMA_REVIEWER, else your login name.",
	}}
}

func (f reviewerFlags) author() (string, error) {
	name := strings.TrimSpace(cmp.Or(f.Reviewer, os.Getenv("STEMMA_REVIEWER")))
	if !utf8.ValidString(name) {
		return "", session.Usagef("the name of the reviewer is not UTF-8")
	}
	if account, err := user.Current(); name == "" && err == nil {
		name = account.Username
	}
	return cmp.Or(name, os.Getenv("USER"), "unknown"), nil
}

// verdictFlags belong to accept and reject.
type verdictFlags struct {
	pairArguments
	reviewerFlags
	Note string `placeholder:"TEXT"`
}

func (verdictFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{"note": "A remark to keep with the decision."}}
}

func (f verdictFlags) decide(s *session.Session, verdict decision.Verdict) error {
	author, err := f.author()
	if err != nil {
		return err
	}
	if !utf8.ValidString(f.Note) {
		return session.Usagef("--note is not UTF-8")
	}
	change := review.Change{First: f.Subject, Second: f.Object, Verdict: verdict, Author: author, Note: f.Note}
	return changeDecision(s, change)
}

type acceptCmd struct{ verdictFlags }

func (acceptCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Say that two records describe the same thing.",
		Examples: []string{"stemma review accept omid:br/0601 W11"},
	}
}

func (c *acceptCmd) Run(s *session.Session) error { return c.decide(s, decision.Accepted) }

type rejectCmd struct{ verdictFlags }

func (rejectCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Say that two records do not describe the same thing.",
		Examples: []string{"stemma review reject omid:br/0601 W12 --note 'a preprint'"},
	}
}

func (c *rejectCmd) Run(s *session.Session) error { return c.decide(s, decision.Rejected) }

type clearCmd struct{ pairArguments }

func (clearCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Take a decision back.",
		Examples: []string{"stemma review clear omid:br/0601 W12"},
	}
}

func (c *clearCmd) Run(s *session.Session) error {
	return changeDecision(s, review.Change{First: c.Subject, Second: c.Object})
}

// changeDecision makes a change in the store of --store, or on the server of --update-endpoint.
func changeDecision(s *session.Session, change review.Change) error {
	if len(s.Data) > 0 || s.UpdateEndpoint == "" && len(s.Endpoint) > 0 {
		return session.Usagef("decisions are kept in the store of --store, or on the server of --update-endpoint")
	}
	format, err := s.OptionalReport()
	if err := cmp.Or(err, checkIDs(change.First, change.Second)); err != nil {
		return err
	}
	var (
		plan    review.Plan
		changed *graph.Store
	)
	if s.UpdateEndpoint != "" {
		plan, err = changeOnServer(s, change)
	} else {
		plan, changed, err = changeInStore(s, change)
	}
	if err != nil {
		return argumentError(err)
	}
	tellOfPlan(s, plan)
	if changed != nil && plan.Update != nil {
		tellStale(s, changed)
	}
	result := listedDecisionOf(plan.Made)
	if change.Verdict == "" {
		result = listedDecisionOf(plan.Earlier)
		result.Decision = "cleared"
	}
	return session.WriteReport(s, format, result,
		session.Named("subject", result.Subject),
		session.Named("object", result.Object),
		session.Named("decision", result.Decision),
	)
}

func changeInStore(s *session.Session, change review.Change) (plan review.Plan, changed *graph.Store, err error) {
	// Opening it to read first keeps this from creating a store.
	if _, err := s.Engine(session.EngineFlags{}); err != nil {
		return plan, nil, err
	}
	err = s.ChangeStore(func(store *graph.Store) error {
		changed = store
		engine, err := s.Engine(session.EngineFlags{})
		if err != nil {
			return err
		}
		if plan, err = change.Plan(s.Context(), engine); err != nil || plan.Update == nil {
			return err
		}
		_, err = (&queries.Engine{Stores: []*graph.Store{store}}).Update(s.Context(), plan.Update)
		return err
	})
	return plan, changed, err
}

func changeOnServer(s *session.Session, change review.Change) (plan review.Plan, err error) {
	if len(s.Endpoint) == 0 {
		s.Endpoint = []string{s.UpdateEndpoint}
	}
	engine, err := s.Engine(session.EngineFlags{})
	if err != nil {
		return plan, err
	}
	endpoint, err := s.OpenEndpoint(s.UpdateEndpoint)
	if err != nil {
		return plan, session.Usage(err)
	}
	if plan, err = change.Plan(s.Context(), engine); err != nil || plan.Update == nil {
		return plan, err
	}
	if err := endpoint.Update(s.Context(), plan.Update); err != nil {
		return plan, err
	}
	s.Committed()
	return plan, nil
}

func tellOfPlan(s *session.Session, plan review.Plan) {
	earlier := plan.Earlier
	switch {
	case plan.Update == nil:
		s.Tell("%v were %s already", plan.Pair, earlier.Verdict)
	case plan.Made.Verdict == "":
		s.Tell("%v are undecided again; %s had %s them", plan.Pair, earlier.Author, earlier.Verdict)
	case earlier.Verdict != "":
		s.Tell("%s %v, which %s had %s", plan.Made.Verdict, plan.Pair, earlier.Author, earlier.Verdict)
	default:
		s.Tell("%s %v", plan.Made.Verdict, plan.Pair)
	}
}

// entityCell returns a cell with an IRI, which a table shows as a prefixed name.
func entityCell(format, iri string) output.Cell {
	if format == output.Table && iri != "" {
		iri = ids.Short(graph.IRI(iri))
	}
	return output.Cell{Text: iri}
}
