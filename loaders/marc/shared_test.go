package marc_test

import (
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/runes"
	"golang.org/x/text/unicode/norm"

	"github.com/stemma-graph/stemma/loaders/internal/charset"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func sharedText(t *testing.T, name string) string {
	f := Must(os.Open(Shared(t, "catalogues/marc/"+name)))
	defer f.Close()
	var r io.Reader = f
	if strings.HasSuffix(name, ".gz") {
		r = Must(gzip.NewReader(f))
	}
	return string(Must(io.ReadAll(r)))
}

// The twins were converted by YAZ, which leaves accents apart from their letters.
func TestFilesGiveTheTextOfTheirTwins(t *testing.T) {
	twins := Must(filepath.Glob(filepath.Join(Shared(t, "catalogues/marc"), "*", "*.utf8.mrc")))
	compared := 0
	for _, twin := range twins {
		want := events(t, string(Must(os.ReadFile(twin))))
		for _, path := range Must(filepath.Glob(strings.TrimSuffix(twin, "utf8.mrc") + "mr*")) {
			compared++
			got := events(t, string(Must(os.ReadFile(path))))
			if len(got) != len(want) {
				t.Fatalf("%s gives %d records and messages, and its twin %d: %.150q", path, len(got), len(want), got)
			}
			for i := range got {
				requireSameFields(t, path, got[i], want[i])
			}
		}
	}
	if compared < 12 {
		t.Errorf("only %d files have a twin", compared)
	}
}

func requireSameFields(t *testing.T, path, got, want string) {
	t.Helper()
	gotFields := strings.Split(norm.NFC.String(got), "|")
	wantFields := strings.Split(norm.NFC.String(want), "|")
	if len(gotFields) != len(wantFields) {
		t.Errorf("%s gives\n%q, want\n%q", path, got, want)
		return
	}
	for i := range gotFields {
		if gotFields[i] != wantFields[i] {
			t.Errorf("%s gives\n%+q, want\n%+q", path, gotFields[i], wantFields[i])
		}
	}
}

// MAB2 is not read as records, but this file has more of ISO 5426 than any in UNIMARC. Its twin has some accents
// one letter too early, so the letters and the accents are compared apart.
func TestISO5426GivesTheCharactersOfItsTwin(t *testing.T) {
	text := strings.ReplaceAll(sharedText(t, "iso5426/zdb-1000.mab.gz"), "\n", "")
	got := norm.NFD.String(Must(new(charset.Decoder).ISO5426(text)))
	want := norm.NFD.String(sharedText(t, "iso5426/zdb-1000.utf8.mab.gz"))
	for _, unwanted := range []runes.Set{runes.In(unicode.Mn), runes.NotIn(unicode.Mn)} {
		if runes.Remove(unwanted).String(got) != runes.Remove(unwanted).String(want) {
			t.Error("the characters differ")
		}
	}
}

func TestRealTextForms(t *testing.T) {
	for name, want := range map[string][2]int{
		"aleph/ghent-100.seq.gz": {92, 8}, "aleph/nkcr.seq": {11, 0}, "aleph/michigan-1.seq": {1, 0},
		"mrk/bne.mrk": {2, 0}, "mrk/leader-000.mrk": {1, 0},
	} {
		var got [2]int
		for _, event := range events(t, sharedText(t, name)) {
			switch {
			case event == "deleted":
				got[1]++
			case strings.Contains(event, "|245"):
				got[0]++
			default:
				t.Errorf("%s: %.200s", name, event)
			}
		}
		if got != want {
			t.Errorf("%s has %v records and deletions, want %v", name, got, want)
		}
	}
}
