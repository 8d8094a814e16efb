package cli

import (
	"bytes"
	"errors"
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/session"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var fillManual = flag.Bool("fill-manual", false, "write into the manual's transcripts what their commands print")

var (
	// A transcript has commands after "$ ", each with what it prints.
	transcript = regexp.MustCompile("(?s)```console\n(.*?)```")
	// typedCommand ends at the first line break that is neither quoted nor escaped.
	typedCommand = regexp.MustCompile(`(?m)^\$ ((?:'[^']*'|\\\n|[^'\n])*)\n`)
	// changeable is what differs from run to run: durations, and the time of a load or an analysis.
	changeable = regexp.MustCompile(`in [\d.]+ m?s\b|\d{4}-\d\d-\d\d \d\d:\d\d UTC|\d{4}-\d\d-\d\dT[\d:]+Z`)
)

// checkTranscripts holds what a page shows as output to what the commands print.
func checkTranscripts(t *testing.T, page string) {
	text := string(Must(os.ReadFile(page)))
	filled := transcript.ReplaceAllStringFunc(text, func(shown string) string {
		actual := "```console\n"
		for _, command := range typedCommand.FindAllStringSubmatch(shown, -1) {
			actual += command[0] + printedBy(t, commandLines(command[1])[0])
		}
		actual += "```"
		if changeable.ReplaceAllString(actual, "") == changeable.ReplaceAllString(shown, "") {
			return shown
		}
		if !*fillManual {
			t.Errorf("the manual has\n%s\nbut the commands give\n%s", shown, actual)
		}
		return actual
	})
	if *fillManual && filled != text {
		Check(t, os.WriteFile(page, []byte(filled), 0o666))
	}
}

// printedBy returns what a command shows on a terminal, where a result is a table if it can be one.
func printedBy(t *testing.T, line []string) string {
	args, isStemma := arguments(line)
	if !isStemma {
		t.Fatalf("a transcript can only run stemma, not %s", quoted(line...))
	}
	var out bytes.Buffer
	// A load or a decision shows only its summary, unless it is asked for a format.
	choosesFormat := slices.Contains(args, "--format") || slices.Contains(args, "-o") ||
		slices.Contains(args, "load") || slices.Contains(args, "reject")
	err := session.Usagef("it has not run")
	if !choosesFormat {
		err = runLine(t, &out, nil, slices.Concat(args, []string{"--format", "table"})...)
	}
	const wrongUsage = 2
	if session.Status(err) == wrongUsage {
		out.Reset()
		err = runLine(t, &out, nil, args...)
	}
	if err != nil && !errors.Is(err, session.ErrFound) {
		t.Errorf("%s: %v\n%s", quoted(line...), err, out.String())
	}
	return regexp.MustCompile(`(?m)[ \r]+$`).ReplaceAllString(strings.TrimLeft(out.String(), "\n"), "")
}
