package analysis

import "github.com/stemma-graph/stemma/cmd/internal/status"

type (
	// NextStep is a command that status suggests.
	NextStep = status.NextStep
	// Holdings says what is loaded.
	Holdings = status.Holdings
)

// NextSteps returns all steps that status may suggest.
func (l List) NextSteps() (steps []NextStep) {
	for _, a := range l {
		steps = append(steps, a.Next...)
	}
	return steps
}
