package marc_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/testdata/testenv"
)

var newFields = []marc.NewField{
	{Tag: "084", Indicators: "  ", Subfields: []marc.Subfield{{'8', `77\p`}, {'a', "Ü <&> {$}"}}},
	{Tag: "883", Indicators: "0 ", Subfields: []marc.Subfield{{'8', `77\p`}, {'a', "test"}}},
}

func isNew(f marc.Field) bool {
	return slices.Equal(f.Subfields, newFields[0].Subfields) || slices.Equal(f.Subfields, newFields[1].Subfields)
}

func addNew(e *marc.Entry) marc.Change {
	if e.IsUNIMARC() {
		return marc.Change{}
	}
	return marc.Change{Add: newFields}
}

func removeNew(e *marc.Entry) (c marc.Change) {
	for i, f := range e.Fields {
		if isNew(f) {
			c.Remove = append(c.Remove, i)
		}
	}
	return c
}

// outcome is what a rewrite has written, seen and refused.
type outcome struct {
	text     string
	records  []marc.Record
	refusals []string
}

func rewrite(t *testing.T, files marc.Files, change func(*marc.Entry) marc.Change) (o outcome) {
	t.Helper()
	var out bytes.Buffer
	err := files.Rewrite(t.Context(), &out, func(marc.Format) error { return nil }, func(e *marc.Entry) error {
		if e.Fault != nil {
			return nil //nolint:nilerr // a bad record is copied as it is
		}
		o.records = append(o.records, e.Record)
		if fault := e.Apply(change(e)); fault != nil {
			o.refusals = append(o.refusals, fault.Detail)
		}
		return nil
	})
	testenv.Check(t, err)
	o.text = out.String()
	return o
}

func piped(text string) marc.Files {
	return marc.Files{Paths: []string{"-"}, Stdin: strings.NewReader(text)}
}

// checkRoundTrip adds the new fields to each record, and removes them again. It returns the text that has them.
func checkRoundTrip(t *testing.T, name, text string) string {
	t.Helper()
	added := rewrite(t, piped(text), addNew)
	removed := rewrite(t, piped(added.text), removeNew)
	if removed.text != text || len(added.records) != len(removed.records) {
		t.Fatalf("%s: adding and removing fields gives %.600q", name, removed.text)
	}
	without := 0
	for i, r := range removed.records {
		old := slices.DeleteFunc(slices.Clone(r.Fields), isNew)
		if !reflect.DeepEqual(old, added.records[i].Fields) {
			t.Fatalf("%s: the old fields of record %d have changed: %v", name, r.Number, old)
		}
		if len(r.Fields)-len(old) != len(newFields) && !r.IsUNIMARC() {
			without++
		}
	}
	if without != len(added.refusals) {
		t.Fatalf("%s: %d records lack the new fields, and the refusals are %q", name, without, added.refusals)
	}
	return added.text
}

// binaryRecord writes fields, each a tag and its content, as ISO 2709. order is that of their data.
func binaryRecord(coding byte, order []int, fields ...string) string {
	entries := make([]string, len(fields))
	data := ""
	for place := range fields {
		i := place
		if order != nil {
			i = order[place]
		}
		content := strings.ReplaceAll(fields[i][3:], "$", "\x1f") + "\x1e"
		entries[i] = fmt.Sprintf("%s%04d%05d", fields[i][:3], len(content), len(data))
		data += content
	}
	base := 24 + 12*len(fields) + 1
	leader := fmt.Sprintf("%05dnam %c22%05d c 4500", base+len(data)+1, coding, base)
	return leader + strings.Join(entries, "") + "\x1e" + data + "\x1d"
}

func TestNewFieldsOfISO2709(t *testing.T) {
	got := checkRoundTrip(t, "MARC-8", binaryRecord(' ', nil, "0011", "24510$aL\xe8owe \x1b(NA", "900  $ax"))
	want := binaryRecord(' ', nil, "0011", "084  $877\\p$a&#x00DC; <&> {#}", "24510$aL\xe8owe \x1b(NA",
		"8830 $877\\p$atest", "900  $ax")
	want = strings.Replace(want, "{#}", "{$}", 1)
	if got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		fields := []string{"0011", "24510$aT"}
		for range random.IntN(6) {
			tag := []string{"020", "084", "883", "999", "CAT"}[random.IntN(5)]
			fields = append(fields, fmt.Sprint(tag, "  $a", random.Int()))
		}
		record := binaryRecord('a', random.Perm(len(fields)), fields...)
		checkRoundTrip(t, "in any order", record+"\r\n"+record[:40]+record+"junk\x1d"+record+record[:30])
	}
}

func TestWhatCannotBeChangedStays(t *testing.T) {
	fields := []string{"0011", "24510$aT"}
	for range 10 {
		fields = append(fields, "500  $a"+strings.Repeat("x", 9975))
	}
	sound := binaryRecord('a', nil, fields[:2]...)
	for reason, text := range map[string]string{
		"99,999":  binaryRecord('a', nil, fields...),
		"lengths": "00099" + sound[5:],
		"packed": `<searchRetrieveResponse><record><recordSchema>marcxml</recordSchema><recordData>&lt;record>` +
			`&lt;leader>00000nam a2200000 c 4500&lt;/leader>&lt;controlfield tag="001">1&lt;/controlfield>` +
			`&lt;/record></recordData></record></searchRetrieveResponse>`,
	} {
		o := rewrite(t, piped(text), addNew)
		if o.text != text || len(o.refusals) != 1 || !strings.Contains(o.refusals[0], reason) {
			t.Errorf("%s: refusals %q, and the text is the same: %v", reason, o.refusals, o.text == text)
		}
	}
}

func TestFaultyChangesAreRefused(t *testing.T) {
	for _, c := range []marc.Change{
		{Remove: []int{2}}, {Remove: []int{0}}, {Remove: []int{1, 1}}, {Add: []marc.NewField{{Tag: "084"}}},
		{Add: []marc.NewField{{Tag: "084", Indicators: "  ", Subfields: []marc.Subfield{{'a', "1\n=001  2"}}}}},
	} {
		o := rewrite(t, piped(editorRecord), func(*marc.Entry) marc.Change { return c })
		if o.text != editorRecord || len(o.refusals) != 1 {
			t.Errorf("%v gives %q", c, o.text)
		}
	}
}

const (
	prefixedRecord = `<m:record xmlns:m="http://www.loc.gov/MARC21/slim">
 <m:leader>00000nam a2200000 c 4500</m:leader>
 <m:controlfield tag='001'>1</m:controlfield><!-- a remark -->
 <m:datafield tag="245" ind1="1" ind2="0">
   <m:subfield code="a">L&#246;we</m:subfield>
 </m:datafield>
</m:record>`
	plainRecord = `<record><leader>00000nam a2200000 c 4500</leader><controlfield tag="001">2</controlfield>` +
		`<datafield tag="245" ind1="1" ind2="0"><subfield code="a">T</subfield></datafield></record>`
	editorRecord = "=LDR  00000nam a2200000 c 4500\r\n=001  1\r\n=245  10$aA long\r\n title"
)

func TestNewFieldsLookLikeTheirNeighbours(t *testing.T) {
	wide := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder()
	for _, c := range []struct{ name, text, want string }{
		{"prefixes", prefixedRecord, `</m:controlfield>
 <m:datafield tag="084" ind1=" " ind2=" ">
   <m:subfield code="8">77\p</m:subfield>
   <m:subfield code="a">&#x00DC; &lt;&amp;&gt; {$}</m:subfield>
 </m:datafield><!-- a remark -->`},
		{"OAI-PMH", `<OAI-PMH><ListRecords><record><header status="deleted"/></record><record><header/><metadata>` +
			prefixedRecord + "</metadata></record><record><metadata><record><leader>x</record></metadata></record>" +
			"<resumptionToken>x</resumptionToken></ListRecords></OAI-PMH>", `<m:datafield tag="883" ind1="0"`},
		{"Latin-1", `<?xml version="1.0" encoding="ISO-8859-1"?>` +
			strings.Replace(plainRecord, ">T<", ">\xf6\xf6<", 1),
			"\xf6\xf6</subfield></datafield><datafield tag=\"883\""},
		{"UTF-16", testenv.Must(wide.String(`<?xml version="1.0" encoding="UTF-16"?>` + plainRecord)),
			"\x008\x008\x003"},
		{"MarcEdit", "\ufeff" + editorRecord + "\r\n\r\n=broken\r\n\r\n" + editorRecord + "\x1a",
			"=001  1\r\n=084  \\\\$877\\p$aÜ <&> {lcub}{dollar}{rcub}\r\n" +
				"=245  10$aA long\r\n title\r\n=883  0\\$877\\p$atest\x1a"},
		{"Aleph", "000000007 FMT   L BK\n000000007 24510 L $$aT\n000000007 CAT   L $$ax\n",
			"BK\n000000007 084   L $$877\\p$$aÜ <&> {$}\n000000007 24510 L $$aT\n000000007 8830  L $$877\\p$$atest\n"},
	} {
		if got := checkRoundTrip(t, c.name, c.text); !strings.Contains(got, c.want) {
			t.Errorf("%s: %q lacks %q", c.name, got, c.want)
		}
	}
}

func TestSeveralFilesBecomeOne(t *testing.T) {
	const declaration = `<?xml version="1.0"?>` + "\n"
	for _, c := range []struct {
		texts       []string
		collections int
	}{
		{[]string{
			"\ufeff" + declaration + prefixedRecord,
			declaration + `<collection xmlns="http://www.loc.gov/MARC21/slim">` + plainRecord +
				"</collection><!-- collection -->",
			`<x:collection xmlns:x="http://www.loc.gov/MARC21/slim">` + plainRecord + "</x:collection>",
		}, 2},
		{[]string{editorRecord, "\ufeff" + editorRecord + "\r\n", editorRecord}, 0},
	} {
		var files marc.Files
		for i, text := range c.texts {
			files.Paths = append(files.Paths, testenv.Write(t, t.TempDir(), fmt.Sprint(i), []byte(text)))
		}
		joined := rewrite(t, files, addNew).text
		again := rewrite(t, piped(joined), removeNew)
		if len(again.records) != len(c.texts) || strings.Count(joined, "collection>") != c.collections ||
			strings.Count(joined, "<?xml") > 1 || strings.Contains(joined, "\ufeff") {
			t.Errorf("%d records in %s", len(again.records), joined)
		}
	}
}

func TestRealFilesKeepTheirBytes(t *testing.T) {
	count := 0
	root := testenv.Shared(t, "catalogues/marc")
	err := filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.Contains(path, ".mab") {
			return err
		}
		count++
		noChange := func(*marc.Entry) marc.Change { return marc.Change{} }
		unchanged := rewrite(t, marc.Files{Paths: []string{path}}, noChange)
		if unchanged.text != sharedText(t, strings.TrimPrefix(path, root)) {
			t.Errorf("%s differs without a change", path)
		}
		checkRoundTrip(t, path, unchanged.text)
		return nil
	})
	if err != nil || count < 30 {
		t.Errorf("%d files: %v", count, err)
	}
}
