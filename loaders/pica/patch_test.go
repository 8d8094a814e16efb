package pica_test

import (
	"os"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/pica"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestPatchIsWrittenAsTheEstablishedToolsDo(t *testing.T) {
	read := func(ending string) string {
		return strings.TrimRight(string(Must(os.ReadFile(Shared(t, "enrichment/patch/enrichment-xl.patch"+ending)))),
			"\n") + "\n"
	}
	id, added, _ := strings.Cut(strings.TrimSpace(read("")), "\n+ ")
	patch := append(pica.NewPatch(Must(pica.ParseField(id)).Value('0')),
		pica.Change{Mark: pica.Add, Field: Must(pica.ParseField(added))})
	for format, want := range map[pica.Format]string{pica.Plain: read("") + "\n", pica.Normalized: read(".dat"),
		pica.JSON: read(".json")} {
		if got := string(Must(patch.Append(nil, format))); got != want {
			t.Errorf("%s: got %q, want %q", format, got, want)
		}
	}
}
