package cli

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/sample"
)

type demoCmd struct {
	Out string `placeholder:"DIR" default:"stemma-demo" help:"The folder for the sample and its store; by default ./stemma-demo."`
}

func (c *demoCmd) Run(s *session) error {
	if err := sample.Write(c.Out); err != nil {
		return err
	}
	store := filepath.Join(c.Out, "stemma.db")
	// Only a store that an earlier demo made is replaced.
	marker := filepath.Join(store, "demo")
	if _, err := os.Stat(marker); err == nil {
		err = os.RemoveAll(store)
		if err != nil {
			return err
		}
	} else if _, err := os.Stat(store); err == nil {
		return fmt.Errorf("%s is not the demo's own store; choose another folder with --out", store)
	}
	say := func(format string, args ...any) error {
		_, err := fmt.Fprintf(s.out, format, args...)
		return err
	}
	err := say(
		"# The sample in %s is invented, but has the formats of an OpenCitations Meta dump.\n$ export STEMMA_STORE=%s\n",
		c.Out,
		quoted(store),
	)
	for _, step := range demoSteps(c.Out) {
		if err == nil {
			err = say("\n# %s\n$ stemma %s\n", step.comment, quoted(step.args...))
		}
		if err == nil {
			err = run(s.ctx, append([]string{"--store", store}, step.args...), streams{s.in, s.out, s.out})
		}
		if errors.Is(err, errFound) {
			err = nil
		}
		if _, missing := os.Stat(store); missing == nil {
			err = errors.Join(err, os.WriteFile(marker, nil, 0o666))
		}
	}
	if err != nil {
		return err
	}
	return say(
		"\n# The store is yours to explore, in the browser or at a prompt:\n$ stemma serve --store %s\n$ stemma shell --store %[1]s\n",
		quoted(store),
	)
}

var plainWord = regexp.MustCompile(`^[\w./:=,+-]+$`)

// quoted writes arguments as a shell takes them.
func quoted(args ...string) string {
	words := make([]string, len(args))
	for i, arg := range args {
		words[i] = arg
		if !plainWord.MatchString(arg) {
			words[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
