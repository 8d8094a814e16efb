package queries

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// maxUnboundWarnings is the most variables of one text that are warned of.
const maxUnboundWarnings = 10

// variableCheck warns of the variables that a text uses and never binds, or binds again with AS. All that is derived
// from one parsed text shares its check, so that a query that runs for each of many times or parameters warns once.
type variableCheck struct {
	once   sync.Once
	find   func() []syntax.Unbound
	reused []string
}

// warn reports the variables, the first time that someone listens. A nil check has nothing to report.
func (c *variableCheck) warn(ctx context.Context) {
	if c == nil || !warning.Wanted(ctx) {
		return
	}
	c.once.Do(func() {
		reportReused(ctx, c.reused)
		reportUnbound(ctx, c.find())
	})
}

func reportReused(ctx context.Context, names []string) {
	if len(names) == 0 {
		return
	}
	warning.Report(ctx, "variable bound twice",
		"AS gives a new value to a name that is already in use (?%s). The result has the new value, but this is not "+
			"standard SPARQL, and some servers refuse it", strings.Join(names, ", ?"))
}

func reportUnbound(ctx context.Context, variables []syntax.Unbound) {
	reported := map[string]bool{}
	for _, variable := range variables[:min(len(variables), maxUnboundWarnings)] {
		hint := syntax.SuggestVariable(variable.Name, variable.Bound)
		isMeantAsNoValue := variable.AsResult && hint == ""
		if isMeantAsNoValue || reported[variable.Name] {
			continue
		}
		reported[variable.Name] = true
		warning.Report(ctx, "unbound variable", "?%s is used in %s, but nothing gives it a value there%s",
			variable.Name, variable.Clause, hint)
	}
}

// noSuchParameters returns the error for parameters that no VALUES block of a query has.
func noSuchParameters(s *syntax.Select, vars []string) error {
	var blocks []string
	syntax.Walk(s, func(p syntax.Pattern) {
		if values, ok := p.(*syntax.Values); ok {
			blocks = append(blocks, strings.Join(values.Parameters(), " ?"))
		}
	}, nil)
	typed := strings.Join(vars, " ?")
	return fmt.Errorf("the query has no VALUES block for ?%s%s", typed, syntax.SuggestVariable(typed, blocks))
}
