package analysis

import (
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/cmd/internal/web"
	"github.com/stemma-graph/stemma/queries"
)

// List is the analyses of the program. Its methods gather one part of each, in the order of the list.
type List []Analysis

// Commands returns new values of all commands.
func (l List) Commands() (commands []command.Command) {
	for _, a := range l {
		if a.Commands != nil {
			commands = append(commands, a.Commands()...)
		}
	}
	return commands
}

// Queries returns all named queries.
func (l List) Queries() (named []queries.Named) {
	for _, a := range l {
		if a.Queries != nil {
			named = append(named, a.Queries()...)
		}
	}
	return named
}

// Demo returns all steps of the demo.
func (l List) Demo(dir string) (steps []DemoStep) {
	for _, a := range l {
		if a.Demo != nil {
			steps = append(steps, a.Demo(dir)...)
		}
	}
	return steps
}

// Pages returns all pages.
func (l List) Pages(s *session.Session, flags PageFlags) ([]web.Page, error) {
	var all []web.Page
	for _, a := range l {
		if a.Pages == nil {
			continue
		}
		pages, err := a.Pages(s, flags)
		if err != nil {
			return nil, err
		}
		all = append(all, pages...)
	}
	return all, nil
}

// Explainers returns the explainers of those analyses that have one.
func (l List) Explainers() (explainers []Explainer) {
	for _, a := range l {
		if a.Explainer != nil {
			explainers = append(explainers, a.Explainer)
		}
	}
	return explainers
}

// ReservedNames returns the names of the analyses and of their rules, sorted. No rule of a user's may take one.
func (l List) ReservedNames() []string {
	var names []string
	for _, a := range l {
		names = append(names, a.Name)
		names = append(names, a.Rules...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
