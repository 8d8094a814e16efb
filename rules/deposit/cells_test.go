package deposit_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/rules/deposit"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func crossrefCell(key, value string) string {
	record := Must(json.Marshal(map[string]string{"DOI": "10.5555/a", key: value}))
	return fromCrossref(string(record))[key]
}

func TestCrossrefKeepsEscapedText(t *testing.T) {
	for title, want := range map[string]string{
		"A &lt;line&gt; in <i>verse</i>":              "A <line> in verse",
		"From &lt;lg&gt; to &lt;/lg&gt;":              "From <lg> to </lg>",
		"The &lt;b&gt; element":                       "The <b> element",
		"&lt;i&gt;Apis&lt;/i&gt; and &lt;hive&gt;":    "Apis and <hive>",
		"H&amp;lt;sub&amp;gt;2&amp;lt;/sub&amp;gt;O":  "H2O",
		"If a &lt;b and c&gt; d, &amp;lt;x&amp;gt; 1": "If a <b and c> d, <x> 1",
	} {
		if got := crossrefCell("title", title); got != want {
			t.Errorf("%s gives %q, want %q", title, got, want)
		}
	}
}

func TestCrossrefTakesNoWordForAPage(t *testing.T) {
	for page, want := range map[string]string{
		"pp. 3-8": "3-8", "p.3-8": "3-8", "pp3-8": "3-8", "3-8, passim": "3-8", "S3-S8": "S3-S8", "P12": "P12-P12",
		"xii-3": "xii-3", "civil": "", "online": "", "n/a-n/a": "", "pp": "", "1_583-1_584": "1_583-1_584",
	} {
		if got := crossrefCell("page", page); got != want {
			t.Errorf("%s gives %q, want %q", page, got, want)
		}
	}
}

func TestMalformedAndMisplacedIDs(t *testing.T) {
	for _, c := range []struct{ column, cell, want string }{
		{"id", "doi:5555/a", "doi:5555/a is malformed"},
		{"id", "pmid:abc", "pmid:abc is malformed"},
		{"venue", "Leaves [wikidata:42]", "wikidata:42 is malformed"},
		{"venue", "Leaves issn:1234-5679]", "issn:1234-5679 is not between"},
		{"venue", "Leaves [issn:1234-5679", "issn:1234-5679 is not between"},
		{"venue", "[issn:1234-5679] Leaves", "issn:1234-5679 is not between"},
		{"author", "Roe, A; Doe, B (https://orcid.org/0000-0002-1825-0097)", "0097 is not between"},
		{"id", "doi:10.5555/A isbn:978-1-009-02675-8 url:https://example.org pmcid:12345 temp:x", ""},
		{"venue", "Terror: A Journal of Meta: Studies [issn:12345679]", ""},
	} {
		got := strings.Join(deposit.Check(rowOf(map[string]string{c.column: c.cell}), deposit.Table).Warnings, "\n")
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%s gives %q, want %q", c.cell, got, c.want)
		}
	}
}
