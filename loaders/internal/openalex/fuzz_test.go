package openalex

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

func FuzzSkim(f *testing.F) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 4 {
		f.Add(randomWork(r))
	}
	f.Fuzz(func(t *testing.T, text string) {
		text = strings.TrimSpace(text)
		if _, cause := input.CheckJSON(text); cause == "" {
			compareWays(t, text)
		} else {
			new(Record).scan(text, anyField, true) // it may pass over a fault, but must not panic
		}
	})
}

func FuzzManifest(f *testing.F) {
	const file = `{"url":"s3://openalex/data/works/updated_date=2026-01-02/part_0.gz",` +
		`"meta":{"content_length":9,"record_count":1}}`
	f.Add([]byte(`{"entries":[` + file + `]}`))
	f.Add([]byte(`{"date":"2026-02-03","format":"jsonl","entities":[{"entity":"sources","files":[` + file + `]}]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		manifests, _ := parseManifest(text)
		for _, m := range manifests {
			var d download
			d.setManifest(m)
			d.add(m.Parts)
			hasNoNameTwice := len(d.listedParts()) == len(m.Parts)
			if hasNoNameTwice && !d.isComplete() {
				t.Errorf("all listed parts have come, and yet %q", d.faults())
			}
		}
	})
}
