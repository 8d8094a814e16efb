//go:build unix

package bench_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var depositRows = flag.Int("deposit-rows", 0, "the size of TestDepositBesideOCValidator, in rows; by default a few")

// TestDepositBesideOCValidator times the check of both tables of a deposit, once sound and once with a hundredth of
// its cells spoilt. The validator's time grows linearly, so it checks the whole deposit too.
func TestDepositBesideOCValidator(t *testing.T) {
	python := Python(t, "oc_validator.main")
	c := newCommands(t)
	for _, faulty := range []float64{0, 0.01} {
		opts := synthetic.DepositOptions{Rows: cmp.Or(*depositRows, 500), Faulty: faulty}
		dir := t.TempDir()
		citations := filepath.Join(dir, "citations.csv")
		metadata := create(t, filepath.Join(dir, "metadata.csv"), func(m io.Writer) error {
			create(t, citations, func(w io.Writer) error { return synthetic.Deposit(m, w, opts) })
			return nil
		})
		report := filepath.Join(dir, "findings.json")
		c.cpu, c.peak = 0, 0
		took := c.run("meta", "check-deposit", "--offline",
			"--metadata", metadata, "--citations", citations, "-o", report)
		var ours []json.RawMessage
		Check(t, json.Unmarshal(Must(os.ReadFile(report)), &ours))

		peer := exec.CommandContext(t.Context(), python, "../depositcheck/testdata/peer.py", metadata, citations, dir)
		peer.Stderr = os.Stderr
		var theirs struct {
			Seconds             float64
			Metadata, Citations []json.RawMessage
		}
		Check(t, json.Unmarshal(Must(peer.Output()), &theirs))
		if want := len(theirs.Metadata) + len(theirs.Citations); len(ours) != want || (want == 0) != (faulty == 0) {
			t.Errorf("stemma has %d findings, and oc_validator %d", len(ours), want)
		}
		t.Logf("%d rows in each table, %d findings: stemma %.2f s with its start (%.2f s of CPU, %d MiB), "+
			"oc_validator %.2f s without its start (%.2f s of CPU with it): %.0f times as fast",
			opts.Rows, len(ours), took.Seconds(), c.cpu.Seconds(), c.peak>>10, theirs.Seconds,
			(peer.ProcessState.UserTime() + peer.ProcessState.SystemTime()).Seconds(), theirs.Seconds/took.Seconds())
	}
}
