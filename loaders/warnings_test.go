package loaders_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func TestUnknownTypeOfMetaIsReported(t *testing.T) {
	text := "id,title,type,venue\n"
	for n, kind := range []string{"book", "Journal-Article", "", "other", "Book-Track", "jurnal"} {
		text += fmt.Sprintf("omid:br/06%d,Title,%s,\n", n+1, kind)
	}
	result := loadtest.Text(t, "meta.csv", text)
	Check(t, result.Err)
	if len(result.Problems) != 1 || !strings.Contains(result.Problems[0], `line 7: unknown type: "jurnal"`) {
		t.Errorf("got the problems %q", result.Problems)
	}
}

func TestDeletionsSayThatStoredCopiesStay(t *testing.T) {
	const (
		leader  = "000000001 LDR   L 00000nam^^2200000^a^4500\n"
		harvest = `<OAI-PMH><request metadataPrefix="picaxml"/><ListRecords><record><header status="deleted">` +
			`<identifier>oai:example.org:900000015</identifier></header></record></ListRecords></OAI-PMH>`
	)
	for live, deletion := range map[string]string{
		leader + "000000001 24510 L $$aTides\n": leader + "000000001 DEL   L $$aY\n",
		"003@ $0900000015\n021A $aTides\n":      harvest,
	} {
		store := Store(t)
		for _, c := range []struct {
			text     string
			warnings int64
		}{{deletion, 0}, {live, 0}, {deletion, 1}} {
			summary := loadtest.Into(t, store, loaders.Options{}, c.text)
			if summary.WarningsBy["deletion not applied"] != c.warnings {
				t.Errorf("%q gives the warnings %v, want %d", c.text, summary.WarningsBy, c.warnings)
			}
		}
	}
}

func TestStatusDeletedOfMARCIsNoted(t *testing.T) {
	for status, want := range map[string]bool{"n": false, "d": true} {
		result := loadtest.Text(t, "a.mrk", "=LDR  00000"+status+"am a2200000 a 4500\n=245  10$aTides\n")
		Check(t, result.Err)
		if strings.Contains(fmt.Sprint(result.Notes), "status d") != want {
			t.Errorf("the status %s gives the notes %q", status, result.Notes)
		}
	}
}

func TestErrorOfAHarvestIsNamed(t *testing.T) {
	page := func(code string) string {
		return `<?xml version="1.0"?><OAI-PMH><error code="` + code + `">Sorry</error></OAI-PMH>`
	}
	loadtest.Text(t, "page.xml", page("badResumptionToken")).Refuse(t, "badResumptionToken of an OAI-PMH server")
	summary := loadtest.Into(t, Store(t), loaders.Options{}, ownQuad, page("badArgument"), page("noRecordsMatch"))
	if summary.Ignored != 2 || summary.WarningsBy["file not loaded"] != 1 {
		t.Errorf("ignored %d files, with the warnings %v", summary.Ignored, summary.WarningsBy)
	}
}

func TestReplaceDoesNotBlameTheFilesForWhatWasNotNeeded(t *testing.T) {
	store := Store(t)
	dir := files{"meta.csv": metaRows(1), "works": oneWork, "sources": oneSource}.write(t)
	loadPaths(t, store, loaders.Options{}, dir)
	_, said := loadPaths(t, store, loaders.Options{Replace: true, NeededOnly: true}, dir)
	if !strings.Contains(said, "Sources (1), which these files lack or --needed-only left out") {
		t.Errorf("the load said %q", said)
	}
}
