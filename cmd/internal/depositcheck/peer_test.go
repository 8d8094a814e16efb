package depositcheck

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/cmd/internal/bench/synthetic"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

var seeds = flag.Int("seeds", 2, "the number of deposits that are compared with oc_validator")

// peerFinding is a finding in a report of oc_validator, whose rows count from 0.
type peerFinding struct {
	Label    Label `json:"error_label"`
	Level    Level `json:"error_type"`
	Position struct {
		Table map[int]json.RawMessage
	}
}

type peerReport struct{ Metadata, Citations []peerFinding }

func summary(table Kind, label Label, level Level, rows []int) string {
	return fmt.Sprint(table, " ", label, " ", level, " ", rows)
}

// compare holds findings to a report by table, label, level and rows, and by how often each occurs.
func compare(t *testing.T, ours []Finding, theirs peerReport) {
	t.Helper()
	surplus := map[string]int{}
	for _, f := range ours {
		surplus[summary(f.Table, f.Label, f.Level, f.Rows)]++
	}
	for table, findings := range map[Kind][]peerFinding{Metadata: theirs.Metadata, Citations: theirs.Citations} {
		for _, f := range findings {
			var rows []int
			for _, row := range slices.Sorted(maps.Keys(f.Position.Table)) {
				rows = append(rows, row+1)
			}
			surplus[summary(table, f.Label, f.Level, rows)]--
		}
	}
	for _, finding := range slices.Sorted(maps.Keys(surplus)) {
		if surplus[finding] != 0 {
			t.Errorf("%s: %+d beside oc_validator", finding, surplus[finding])
		}
	}
}

func TestSharedReports(t *testing.T) {
	dir := Shared(t, "sources/deposit")
	table := func(name string) string { return string(Must(os.ReadFile(filepath.Join(dir, "tables", name+".csv")))) }
	paths := Must(filepath.Glob(filepath.Join(dir, "expected", "*.json")))
	if len(paths) == 0 {
		t.Fatal("there are no reports")
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".json")
		if strings.Contains(name, "published") {
			continue // it is of an older release, with the network checks
		}
		t.Run(name, func(t *testing.T) {
			var want peerReport
			data := Must(os.ReadFile(path))
			metadata, citations, isPair := strings.Cut(name, "+")
			switch {
			case isPair:
				Check(t, json.Unmarshal(data, &want))
				compare(t, findingsOf(t, plenty, table(metadata), table(citations)), want)
			case strings.Contains(name, "cits"):
				Check(t, json.Unmarshal(data, &want.Citations))
				compare(t, findingsOf(t, plenty, "", table(name)), want)
			default:
				Check(t, json.Unmarshal(data, &want.Metadata))
				compare(t, findingsOf(t, plenty, table(name), ""), want)
			}
		})
	}
}

func TestSchemesByType(t *testing.T) {
	var want map[string][]string
	Check(t, json.Unmarshal(Must(os.ReadFile(Shared(t, "sources/deposit/schemes-by-type.json"))), &want))
	sorted := func(schemes []string) []string { return slices.Sorted(slices.Values(schemes)) }
	if !maps.EqualFunc(schemesByType, want, func(a, b []string) bool { return slices.Equal(sorted(a), sorted(b)) }) {
		t.Errorf("got %v\nwant %v", schemesByType, want)
	}
}

func generated(t *testing.T, opts synthetic.DepositOptions) (metadata, citations string) {
	var m, c bytes.Buffer
	Check(t, synthetic.Deposit(&m, &c, opts))
	return m.String(), c.String()
}

func TestPlantedFaultsBesideOCValidator(t *testing.T) {
	python := Python(t, "oc_validator.main")
	labels := map[Label]bool{}
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			metadata, citations := generated(t, synthetic.DepositOptions{Rows: 3000, Seed: seed, Faulty: 0.25})
			dir := t.TempDir()
			peer := exec.CommandContext(t.Context(), python, "testdata/peer.py",
				Write(t, dir, "metadata.csv", []byte(metadata)), Write(t, dir, "citations.csv", []byte(citations)), dir)
			peer.Stderr = os.Stderr
			var want peerReport
			Check(t, json.Unmarshal(Must(peer.Output()), &want))
			ours := findingsOf(t, plenty, metadata, citations)
			compare(t, ours, want)
			for _, f := range ours {
				labels[f.Label] = true
			}
		})
	}
	const offlineLabels = 25
	if len(labels) != offlineLabels {
		t.Errorf("the faults gave only the labels %v", labels)
	}
}
