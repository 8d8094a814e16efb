package loaders_test

import (
	"fmt"
	"maps"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	metaColumns = "id,title,author,pub_date,venue,volume,issue,page,type,publisher,editor\n"
	marcRecord  = `<record><leader>00000nam a2200000 a 4500</leader><controlfield tag="001">%d</controlfield>` +
		`<datafield tag="245" ind1="0" ind2="0"><subfield code="a">A</subfield></datafield></record>`
	rdfXMLStart = `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="urn:e:">`
)

// recordSample is a document of a kind: its start, the pattern of a record with a number, and its end. left is a
// record that is left out on purpose, and bad one that is skipped, if the kind has such.
type recordSample struct{ kind, start, record, left, bad, end string }

var recordSamples = []recordSample{
	{kind: "ntriples", record: "<urn:%d> <urn:p> <urn:o> .\n# a comment\n\n", bad: "junk\n"},
	{kind: "nquads", record: "<urn:%d> <urn:p> <urn:o> <urn:g> .\n", bad: "<a> <b> <c> .\n"},
	{kind: "turtle", start: "@prefix e: <urn:e:> .\n", record: "e:a e:p %d .\n"},
	{kind: "trig", start: "@prefix e: <urn:e:> .\n", record: "e:g { e:a e:p %d }\n"},
	{kind: "rdfxml", start: rdfXMLStart, record: `<e:A rdf:about="urn:%d"/>`, end: "</rdf:RDF>"},
	{kind: "jsonld", record: `{"@id":"urn:%d","urn:p":"x"}` + "\n"},
	{kind: "meta-csv", start: metaColumns, record: "omid:br/061%d,A,,,,,,,book,,\n,,,,,,,,,,\n", bad: "a,b\n"},
	{kind: "mapping-table", start: "omid,openalex_id,type\n", record: "omid:br/061%d,W1,book\n", bad: "x,W1,book\n"},
	{
		kind:   "openalex",
		record: `{"id":"https://openalex.org/W1%d","title":"A","updated_date":"2024-01-01"}` + "\n",
		left:   `{"id":"https://openalex.org/C1","display_name":"B"}` + "\n",
		bad:    `{"id":"https://openalex.org/W2","title":Junk}` + "\n",
	},
	{
		kind: "openalex-removed", start: "merge_date,id,merge_into_id\n", record: "2024-01-01,W1%d,W2\n",
		left: "2024-01-01,A1,A2\n", bad: "2024-01-01,?,W2\n",
	},
	{
		kind:   "openaire",
		record: `{"id":"50|doi_________::%032d","mainTitle":"A","type":"publication"}` + "\n",
		bad:    `{"mainTitle":"B"}` + "\n",
	},
	{kind: "pica", record: "003@ $0%09d\n045R $aST 250\n\n", bad: "003@ $0999\njunk\n\n"},
	{kind: "jskos", record: `{"uri":"http://uri.gbv.de/terminology/bk/42.%02d","prefLabel":{"de":"A"},` +
		`"inScheme":[{"uri":"http://uri.gbv.de/terminology/bk/"}]}` + "\n"},
	{kind: "concordance", start: "fromNotation;toNotation;type\n", record: "ST 25%d;42.10;\n", bad: "ST 1;42.10;odd\n"},
	{
		kind: "sssom", start: "subject_id\tpredicate_id\tobject_id\tpredicate_modifier\n",
		record: "http://example.org/%d\tskos:exactMatch\thttp://example.org/b\t\n",
		left:   "http://example.org/a\tskos:exactMatch\thttp://example.org/b\tNot\n", bad: "a\tb\n",
	},
	{kind: "marcxml", start: `<collection xmlns="http://www.loc.gov/MARC21/slim">`, record: marcRecord,
		end: "</collection>"},
	{kind: "marc-json", record: `{"leader":"00000nam a2200000 a 4500","fields":[{"001":"%d"}]}` + "\n"},
}

// text returns a document with some sound records, of which the first comes before the others.
func (s recordSample) text(records int, others string) string {
	var b strings.Builder
	b.WriteString(s.start + fmt.Sprintf(s.record, 1) + others)
	for i := 2; i <= records; i++ {
		fmt.Fprintf(&b, s.record, i)
	}
	return b.String() + s.end
}

func TestEveryRecordIsAccountedFor(t *testing.T) {
	for _, s := range recordSamples {
		t.Run(s.kind, func(t *testing.T) {
			l := loadtest.Text(t, "data", s.text(7, s.left+s.bad+s.left))
			Check(t, l.Err)
			want := fmt.Sprint(s.kind, " ", 7, 2*min(1, len(s.left)), min(1, len(s.bad)))
			r := l.Records[0]
			if got := fmt.Sprint(r.Kind, " ", r.Loaded, r.LeftOut, r.Skipped); got != want {
				t.Errorf("loaded, left out and skipped of %s, want %s", got, want)
			}
			if r.LeftOutBy[sink.Unexplained] > 0 {
				t.Errorf("a record is left out without a reason: %v", r.LeftOutBy)
			}
		})
	}
}

func TestALoadOfOnlyBadRecordsFails(t *testing.T) {
	for _, s := range recordSamples {
		if s.bad != "" {
			only := []byte(s.start + s.bad + s.bad + s.end)
			t.Run(s.kind, func(t *testing.T) {
				loadtest.File(t, "data", only, loaders.Options{As: s.kind}).Refuse(t, "every record is bad (2)")
			})
		}
	}
	dir := t.TempDir()
	Write(t, dir, "good.nq", []byte("junk\n"+loadtest.TwoQuads))
	Write(t, dir, "bad.nt", []byte("junk\nmore junk\n"))
	l := loadtest.Path(t, dir, loaders.Options{})
	Check(t, l.Err)
	if len(l.Notes) != 1 || !strings.HasSuffix(l.Notes[0], "bad.nt: every record in it is bad (2)") {
		t.Errorf("got the notes %q", l.Notes)
	}
}

func TestRecognitionLooksPastThePrologue(t *testing.T) {
	const size = 100_000
	comments := strings.Repeat("# a line of the licence\n", size/24)
	xmlComment := "<?xml version=\"1.0\"?>\n<!--" + strings.Repeat(" licence", size/8) + " -->\n"
	prologues := map[string]string{
		"ntriples": comments, "nquads": comments, "turtle": comments, "trig": comments, "meta-csv": comments,
		"concordance": comments, "rdfxml": xmlComment, "marcxml": xmlComment,
	}
	for _, s := range recordSamples {
		texts := map[string]string{"white space": strings.Repeat("\n", size) + s.text(3, "")}
		if prologue := prologues[s.kind]; prologue != "" {
			texts["comments"] = prologue + s.text(3, "")
		}
		if s.kind == "openalex" || s.kind == "openaire" {
			texts["long key"] = `{"abstract":"` + strings.Repeat("a", 20*size) + `",` + s.text(3, "")[1:]
		}
		for name, text := range texts {
			t.Run(s.kind+" after "+name, func(t *testing.T) {
				l := loadtest.Text(t, "data", text)
				Check(t, l.Err)
				if l.Records[0].Kind != s.kind || l.Records[0].Loaded != 3 {
					t.Errorf("got %+v", l.Records)
				}
			})
		}
	}
}

func TestExplainListsUnreadColumns(t *testing.T) {
	text := "A title\nomid,openalex_id,type,remark,empty\n" +
		"omid:br/061,W1,book,x,\nomid:br/062,W2,book,y,\nbad,W3,book,z,\n"
	for explain, want := range map[bool]map[string]int64{true: {"remark": 2}, false: nil} {
		l := loadtest.File(t, "a.csv", []byte(text), loaders.Options{Explain: explain})
		Check(t, l.Err)
		if r := l.Records[0]; !maps.Equal(r.PassedOver, want) || r.LeftOutBy["above the header"] != 1 {
			t.Errorf("got %+v", r)
		}
	}
}
