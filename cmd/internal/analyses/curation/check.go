package curation

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
)

// CheckCmd is meta check.
type CheckCmd struct {
	Kind   []string `placeholder:"KIND"`
	Ignore []string `placeholder:"KIND"`
	Totals bool
	session.DeriveFlags
}

// Describe implements command.Describer.
func (CheckCmd) Describe() command.Help {
	return command.Help{
		Summary: "List the defects in Meta's data.",
		Details: "The exit status is 3 if there is a defect. A check of all kinds keeps its defects in the store, " +
			"for the report and the workbench. The kinds are " + strings.Join(defects.Kinds(), ", ") + ".",
		Examples: []string{"stemma meta check --totals", "stemma meta check --kind duplicate_br,cycle -o defects.csv"},
		Flags: command.Flags{
			"kind":   "Check only these kinds.",
			"ignore": "Pass over these kinds.",
			"totals": "Give only the number of each kind.",
		},
	}
}

// Run runs the command.
func (c *CheckCmd) Run(s *session.Session) error {
	kinds, err := c.kinds()
	if err != nil {
		return err
	}
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	var outcome defects.Outcome
	isDry := c.DryRun || len(kinds) < len(defects.Kinds())
	err = derive(s, isDry, "the defects are not kept for the report", func(env rules.Env) error {
		find := func(visit func(defects.Defect) error) (err error) {
			outcome, err = defects.Find(s.Context(), env, kinds, visit)
			return err
		}
		if !c.Totals {
			return writeDefects(s, format, find)
		}
		if err := find(func(defects.Defect) error { return nil }); err != nil {
			return err
		}
		return writeTotals(s, format, outcome.Totals)
	})
	if err != nil {
		return err
	}
	return tellOutcome(s, outcome)
}

// kinds returns those that the flags choose.
func (c *CheckCmd) kinds() ([]string, error) {
	all := defects.Kinds()
	for _, kind := range slices.Concat(c.Kind, c.Ignore) {
		if !slices.Contains(all, kind) {
			return nil, session.Usagef("%q is not a kind of defect; they are %s", kind, strings.Join(all, ", "))
		}
	}
	chosen := slices.DeleteFunc(all, func(kind string) bool {
		return len(c.Kind) > 0 && !slices.Contains(c.Kind, kind) || slices.Contains(c.Ignore, kind)
	})
	if len(chosen) == 0 {
		return nil, session.Usagef("--kind and --ignore leave no kind to check")
	}
	return chosen, nil
}

func writeDefects(s *session.Session, format string, find func(func(defects.Defect) error) error) error {
	return session.WriteRecords(s, output.Records[defects.Defect]{
		Columns: []string{"kind", "entity", "detail"},
		Row: func(d defects.Defect) []output.Cell {
			return []output.Cell{{Text: d.Kind}, cellOf(format, d.Entity), cellOf(format, d.Detail)}
		},
		Values: sequence.Pushed(find),
	})
}

func writeTotals(s *session.Session, format string, totals map[string]int64) error {
	var properties []session.Property
	for _, kind := range defects.Kinds() {
		if totals[kind] > 0 {
			properties = append(properties, session.Counted(kind, totals[kind]))
		}
	}
	return session.WriteReport(s, format, totals, properties...)
}

func tellOutcome(s *session.Session, outcome defects.Outcome) error {
	scope := output.Count(int64(len(outcome.Checked)), "kind") + " checked"
	if len(outcome.Unchecked) > 0 {
		scope += ", and " + output.Count(int64(len(outcome.Unchecked)), "") + " could not be"
	}
	var found int64
	for _, count := range outcome.Totals {
		found += count
	}
	if found == 0 {
		s.Tell("no defects; %s", scope)
		return nil
	}
	s.Tell("%s (%s); %s", output.Count(found, "defect"), session.ByCause(outcome.Totals), scope)
	return session.ErrFound
}
