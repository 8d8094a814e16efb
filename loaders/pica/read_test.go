package pica_test

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders/pica"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func ExampleRead() {
	text := "003@ $0123\n021A $aCosts in US$$\n\nbroken\n\n003@ $0456\n"
	format, _ := pica.Recognise(text)
	for record, err := range pica.Read(strings.NewReader(text), format) {
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Printf("%s %q\n", record.PPN(), record.Value("021A", 'a'))
	}
	// Output:
	// 123 "Costs in US$"
	// record 2, line 4: "broken" is not a tag, a space and subfields
	// 456 ""
}

// read returns a line for each record or error.
func read(t *testing.T, text string, want pica.Format) (lines []string) {
	t.Helper()
	if format, _ := pica.Recognise(text); format != want {
		t.Fatalf("recognised as %q, want %q", format, want)
	}
	for record, err := range pica.Read(strings.NewReader(text), want) {
		if broken, ok := errors.AsType[*pica.RecordError](err); ok {
			lines = append(lines, fmt.Sprintf("broken %d:%d", broken.Number, broken.Line))
		} else if err != nil {
			lines = append(lines, "failed")
		} else {
			lines = append(lines, fmt.Sprint(record.Fields))
		}
	}
	return lines
}

var forms = []struct {
	format pica.Format
	text   string
	broken string
}{
	{pica.Plain, "003@ $01\r\n045Q/01 $aa$$b\r\n\r\n003@ $02\r\n045Q $\r\n\r\n\r\n003@/00 $03", "2:5"},
	{pica.Plain, "003@ $01\r045Q/01 $aa$$b\r\r003@ $02\r003@ $04\r\r003@ $03\r", "2:4"},
	{pica.Normalized, "003@ \x1f01\x1e045Q/01 \x1faa$b\x1e\n003@ \x1f02\n003@ \x1f03\x1e\n", "2:2"},
	{
		pica.Normalized,
		"L1  \x1e003@ \x1f01\x1e045Q/01 \x1faa$b\x1e\n021A aLost\x1e003@ \x1f02\x1e\n\x1e003@ \x1f03\x1e\n",
		"2:2",
	},
	{
		pica.Import,
		"# made today\n'\x1d\n\x1e003@ \x1f01\n\x1e045Q/01 \x1faa$b\n\n\x1d\n\x1e003@ \x1f02\nstray\n" +
			"\x1d\r\n\x1e003@ \x1f03\r\n",
		"2:8",
	},
	{pica.Binary, "003@ \x1f01\x1e045Q/01 \x1faa$b\x1e\x1d03@ \x1f02\x1e\x1d003@ \x1f03\x1e\x1d\n", "2:0"},
	{
		pica.JSON,
		`[["003@",null,"0","1"],["045Q","01","a","a$b"]]` + "\n" + `[["003@","","0` + "\n" + `[["003@","","0","3"]]`,
		"2:2",
	},
	{
		pica.JSON,
		`[[["003@",null,"0","1"],["045Q","01","a","a$b"]],` + "\n" + `[["003@","","0"]],[["003@","","0","3"]]]`,
		"2:2",
	},
	{
		pica.Download,
		"SET: 1\r\n\r\nEingabe: x\r\n003@ ƒ01\r\n045Q/01 ƒaa$b\r\n\r\nSET: 2\r\n003@ ƒ\r\nSET: 3\r\nWarnung: x\r\n" +
			"003@ \x8303\r\n",
		"2:8",
	},
	{pica.XML, `<c><record><datafield tag="003@"><subfield code="0">1</subfield></datafield>
		<datafield tag="045Q" occurrence="01"><subfield code="a">a$b</subfield></datafield></record>
		<record><datafield tag="003@"><subfield code="00">2</subfield></datafield></record>
		<record><p:record><p:tag id="003@" occ=""><p:subf id="0">3</p:subf></p:tag></p:record></record></c>`, "2:3"},
}

func TestBrokenRecordCostsNoOther(t *testing.T) {
	for _, form := range forms {
		want := []string{"[003@ $01 045Q/01 $aa$$b]", "broken " + form.broken, "[003@ $03]"}
		if got := read(t, form.text, form.format); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", form.format, got, want)
		}
	}
}

func TestDamagedInputGivesOnlySoundFields(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 2000 {
		form := forms[i%len(forms)]
		text := []byte(form.text)
		text[random.IntN(len(text))] = text[random.IntN(len(text))]
		for record, err := range pica.Read(strings.NewReader(string(text[:random.IntN(len(text))])), form.format) {
			if (err == nil) != (len(record.Fields) > 0) {
				t.Fatalf("%q gave %v with the error %v", text, record, err)
			}
			for _, f := range record.Fields {
				if again, err := pica.ParseField(f.String()); err != nil || !again.Equal(f) {
					t.Fatalf("%q gave %v, which reads as %v, %v", text, f, again, err)
				}
			}
		}
	}
}

func TestOtherFormatsAreNotPICA(t *testing.T) {
	for _, text := range []string{"", "id,title\n", `[{"@id":"x"}]`, "<a> <b> <c> .",
		`<record><datafield tag="245">`, "003@ $01\n+ 045Q/01 $a1\n"} {
		if format, ok := pica.Recognise(text); ok {
			t.Errorf("%q was taken for %s", text, format)
		}
	}
}

func TestLinkEndsWhereItsExpansionStarts(t *testing.T) {
	// In the first two, ten characters would pass for a PPN as well.
	for field, want := range map[string]string{
		"045Q/01 ƒ912345678905.00$jA": "$9123456789$805.00$$jA",
		"045R ƒ9000000051XL 100: A":   "$9000000051$8XL 100: A",
		"045R ƒ9102859397XQP 100":     "$9102859397X$8QP 100",
		"028A ƒ9102859397XName":       "$9102859397X$8Name",
		"028A ƒ9106414976":            "$9106414976",
	} {
		if got := read(t, field, pica.Download)[0]; !strings.HasSuffix(got, " "+want+"]") {
			t.Errorf("%s: got %s, want %s", field, got, want)
		}
	}
}

func sharedRecords(t *testing.T, name string) []pica.Record {
	f := Must(os.Open(Shared(t, "enrichment/"+name)))
	defer f.Close()
	var r io.Reader = f
	if strings.HasSuffix(name, ".gz") {
		r = Must(gzip.NewReader(f))
	}
	text := string(Must(io.ReadAll(r)))
	format, _ := pica.Recognise(text)
	return Collect(t, pica.Read(strings.NewReader(text), format))
}

func TestRealFiles(t *testing.T) {
	for name, want := range map[string][2]int{
		"sample.pp": {6, 581}, "holdings.dat": {10, 456}, "five-rvk.dat": {1, 49}, "u0085.dat": {1, 48},
		"anarchism.pp": {3, 184}, "373.pp.gz": {373, 1882},
	} {
		var got [2]int
		for _, record := range sharedRecords(t, "pica/k10plus-"+name) {
			got[0], got[1] = got[0]+1, got[1]+len(record.Fields)
		}
		if got != want {
			t.Errorf("%s: %v records and fields, want %v", name, got, want)
		}
	}
	plain := sharedRecords(t, "pica/k10plus-373.pp.gz")
	for _, form := range []string{"dat", "xml", "ndjson", "winibw.txt"} {
		same := slices.EqualFunc(plain, sharedRecords(t, "pica/k10plus-373."+form+".gz"), func(a, b pica.Record) bool {
			kept := slices.DeleteFunc(b.Fields,
				func(f pica.Field) bool { return !strings.Contains("003@ 011@ 021A 033A 045Q 045R", f.Tag) })
			return pica.ValidPPN(a.PPN()) && slices.EqualFunc(a.Fields, kept, pica.Field.Equal)
		})
		if !same {
			t.Errorf("the records in %s differ from those in Plain", form)
		}
	}
	for name, want := range map[string]int{"gbv-picaxml": 3, "gvk-with-bk": 2, "dnb-ppxml": 1} {
		if got := len(sharedRecords(t, "sru/"+name+".xml")); got != want {
			t.Errorf("%s: %d records, want %d", name, got, want)
		}
	}
}

func TestImportFormatContinuesAField(t *testing.T) {
	got := read(t, "\x1d\n\x1e003@ \x1f01\n\x1e021A \x1faA\n\x1fdB\n", pica.Import)
	if !slices.Equal(got, []string{"[003@ $01 021A $aA$dB]"}) {
		t.Errorf("got %q", got)
	}
}

func TestTheRestOfAValueIsNoLeader(t *testing.T) {
	const text = "021A \x1faOne\nline too many\x1e003@ \x1f01\x1e\nL3\x1e021A \x1faCut\nL4\x1e003@ \x1f04\x1e\n"
	got := read(t, text, pica.Normalized)
	if !slices.Equal(got, []string{"broken 1:1", "broken 2:2", "broken 3:3", "[003@ $04]"}) {
		t.Errorf("got %q", got)
	}
}
