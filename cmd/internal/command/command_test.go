package command

import (
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

type sharedFlags struct{ Loud bool }

func (sharedFlags) Describe() Help { return Help{Flags: Flags{"loud": "Shout."}} }

type program struct{}

func (program) Describe() Help {
	return Help{Summary: "A program.", Examples: []string{"program greet"}}
}

// greet has whatever help the test gives it.
type greet struct {
	Name string `arg:""`
	sharedFlags
}

var greetHelp Help

func (greet) Describe() Help { return greetHelp }

func TestHelpComesFromDescribe(t *testing.T) {
	greetHelp = Help{Summary: "Greet.", Examples: []string{"program greet you"}, Flags: Flags{"name": "Whom to greet."}}
	var out strings.Builder
	commands := []Command{{"greet", &greet{}}}
	parser, err := NewParser(&program{}, commands, kong.Writers(&out, &out), kong.Exit(func(int) {}))
	if err != nil {
		t.Fatal(err)
	}
	_, _ = parser.Parse([]string{"greet", "--help"}) // it misses the argument, after the help
	for _, want := range []string{"Greet.", "Whom to greet.", "Shout.", "Example:\n  program greet you\n"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("want %q in\n%s", want, out.String())
		}
	}
}

func TestIncompleteHelpIsRefused(t *testing.T) {
	examples := []string{"program greet you"}
	for want, help := range map[string]Help{
		"needs a Describe method": {Summary: "Greet.", Flags: Flags{"name": "Whom."}},
		"has no help for name":    {Summary: "Greet.", Examples: examples},
		"has help for age":        {Summary: "Greet.", Examples: examples, Flags: Flags{"name": "Whom.", "age": "?"}},
	} {
		greetHelp = help
		_, err := NewParser(&program{}, []Command{{"greet", &greet{}}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
