package cli

import (
	"errors"
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
	"github.com/stemma-graph/stemma/cmd/internal/session"
)

type demoCmd struct {
	Out string `placeholder:"DIR" default:"stemma-demo"`
}

func (demoCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Write a small invented sample, load it, and show each command on it.",
		Examples: []string{"stemma demo --out stemma-demo"},
		Flags: command.Flags{
			"out": "The folder for the sample and its store; by default ./stemma-demo.",
		},
	}
}

func (c *demoCmd) Run(s *session.Session, all analysis.List) error {
	s.WarnOfUnusedOutput("name the folder of the sample with --out")
	files, err := sample.Make()
	if err != nil {
		return err
	}
	folder := demoFolder(c.Out)
	steps := demoSteps(all, c.Out)
	if err := folder.check(files, steps); err != nil {
		return fmt.Errorf("%w; choose another folder with --out", err)
	}
	if err := folder.fill(s, files); err != nil {
		return err
	}
	s.NeedsWholeOutput()
	store := quoted(folder.store())
	_, err = fmt.Fprintf(s.Out, "# The sample in %s is invented, but has the formats of an OpenCitations Meta dump.\n"+
		"$ export STEMMA_STORE=%s\n", c.Out, store)
	if err != nil {
		return err
	}
	for _, step := range steps {
		if err := errors.Join(showStep(s, all, folder.store(), step), folder.markStore()); err != nil {
			return err
		}
	}
	_, err = fmt.Fprintf(s.Out, "\n# The store is yours to explore, in the browser or at a prompt:\n"+
		"$ stemma serve --store %s\n$ stemma shell --store %s\n", store, store)
	return err
}

// showStep prints a step's command line, and then all that it prints.
func showStep(s *session.Session, all analysis.List, store string, step analysis.DemoStep) error {
	if _, err := fmt.Fprintf(s.Out, "\n# %s\n$ stemma %s\n", step.Comment, quoted(step.Args...)); err != nil {
		return err
	}
	args := append([]string{"--store", store}, step.Args...)
	err := run(s.Context(), all, args, session.Streams{In: s.In, Out: s.Out, Err: s.Out})
	if errors.Is(err, session.ErrFound) {
		return nil
	}
	return err
}
