package cli

import (
	"io"
	"testing"
)

func TestCommandLineKeepsOnlyTheSettings(t *testing.T) {
	root := testParser(io.Discard).Model.Node
	args := []string{
		"--endpoint", "https://me:secret@example.org/", "propagate", "-q", "--rule", "my rule.rq", "--format=json",
		"-oout.json", "-qc", "my.yaml", "--store", "propagate",
	}
	if got, want := commandLine(root, args), "stemma propagate --rule 'my rule.rq' -c my.yaml"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
