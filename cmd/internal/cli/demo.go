package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/sample"
	"github.com/stemma-graph/stemma/cmd/internal/session"
)

type demoCmd struct {
	Job string `arg:"" optional:""`
	Out string `placeholder:"DIR" default:"stemma-demo"`
}

// allJobs is the name that shows every job.
const allJobs = "all"

func (demoCmd) Describe() command.Help {
	return command.Help{
		Summary: "Write a small invented sample, load it, and show what stemma does with it.",
		Details: "Every analysis is run, so the store is the same whichever job you name. " +
			"Without a job you get a short tour, which ends with the list of the jobs.",
		Examples: []string{"stemma demo", "stemma demo map --out stemma-demo"},
		Flags: command.Flags{
			"job": "The job whose commands are shown, such as merges or map; " + allJobs + " shows every one.",
			"out": "The folder for the sample and its store; by default ./stemma-demo.",
		},
	}
}

func (c *demoCmd) Run(s *session.Session, all analysis.List) error {
	s.WarnOfUnusedOutput("name the folder of the sample with --out")
	jobs := demoJobs(all, c.Out)
	if c.Job != "" && !slices.ContainsFunc(jobs, c.shows) {
		return session.Usagef("the demo has no job %q; there are %s", c.Job, jobNames(jobs))
	}
	files, err := sample.Make()
	if err != nil {
		return err
	}
	folder := demoFolder(c.Out)
	if err := folder.check(files, demoSteps(all, c.Out)); err != nil {
		return fmt.Errorf("%w; choose another folder with --out", err)
	}
	if err := folder.fill(s, files); err != nil {
		return err
	}
	s.NeedsWholeOutput()
	store := quoted(folder.store())
	_, err = fmt.Fprintf(s.Out, "# The sample in %s is invented, but has the formats of the real dumps.\n"+
		"$ export STEMMA_STORE=%s\n", c.Out, store)
	if err != nil {
		return err
	}
	if err := c.runJobs(s, all, folder, jobs); err != nil {
		return err
	}
	_, err = fmt.Fprintf(s.Out, "\n# For more, name a job: %s.\n"+
		"# The store is yours to explore, in the browser or at a prompt:\n"+
		"$ stemma serve --store %s\n$ stemma shell --store %s\n", jobNames(jobs), store, store)
	return err
}

func (c *demoCmd) shows(job demoJob) bool {
	return c.Job == allJobs || c.Job == job.name || slices.Contains(job.commands, c.Job)
}

func jobNames(jobs []demoJob) string {
	var names []string
	for _, job := range jobs {
		names = append(names, job.name)
	}
	return strings.Join(names, ", ") + ", or " + allJobs
}

// runJobs runs all jobs, and shows the one that was named, or else the tour.
func (c *demoCmd) runJobs(s *session.Session, all analysis.List, folder demoFolder, jobs []demoJob) error {
	for _, job := range jobs {
		out := io.Discard
		if c.shows(job) {
			out = s.Out
		}
		if err := runSteps(s, all, folder, job.steps, out); err != nil {
			return err
		}
	}
	if c.Job != "" {
		return nil
	}
	_, err := fmt.Fprintln(s.Out, "# It has been loaded into that store, and every analysis has been run on it.")
	if err != nil {
		return err
	}
	return runSteps(s, all, folder, tourSteps(c.Out), s.Out)
}

// runSteps writes to out each step's command line, and then all that it prints.
func runSteps(
	s *session.Session, all analysis.List, folder demoFolder, steps []analysis.DemoStep, out io.Writer,
) error {
	for _, step := range steps {
		line := quoted(step.Args...)
		if _, err := fmt.Fprintf(out, "\n# %s\n$ stemma %s\n", step.Comment, line); err != nil {
			return err
		}
		args := append([]string{"--store", folder.store()}, step.Args...)
		err := run(s.Context(), all, args, session.Streams{In: s.In, Out: out, Err: out})
		if errors.Is(err, session.ErrFound) {
			err = nil
		}
		if err := errors.Join(err, folder.markStore()); err != nil {
			return fmt.Errorf("stemma %s: %w", line, err)
		}
	}
	return nil
}
