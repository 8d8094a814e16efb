package loaders_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

func bibRecords(t *testing.T, file loaders.BibFile) (all []loaders.BibRecord) {
	visit := func(r loaders.BibRecord) error {
		all = append(all, r)
		return nil
	}
	skip := func(p loaders.Problem) error { return fmt.Errorf("%v", p) }
	Check(t, file.Read(t.Context(), visit, skip, nil))
	return all
}

func TestEveryRecordFileIsRead(t *testing.T) {
	dir := Shared(t, "comparison/records")
	counts := map[string]int{
		"marc21-multiscript.mrc":     30,
		"marc21-thomas-mann.xml.gz":  352,
		"unimarc-ensp.mrc":           33,
		"unimarc-short-bnr-1993.mrc": 10,
	}
	koha := map[string]bool{}
	for _, entry := range Must(os.ReadDir(dir)) {
		records := bibRecords(t, loaders.BibFile{Path: filepath.Join(dir, entry.Name())})
		if len(records) != max(1, counts[entry.Name()]) {
			t.Errorf("%s has %d records", entry.Name(), len(records))
		}
		for _, r := range records {
			if len(r.Titles) == 0 || r.Titles[0] == "" || len(r.Dates) != 1 {
				t.Errorf("%s has %q", entry.Name(), r)
			}
		}
		if strings.Contains(entry.Name(), "koha") {
			koha[fmt.Sprintf("%q", records)] = true
		}
	}
	if len(koha) != 1 {
		t.Errorf("the forms of one record differ: %v", koha)
	}
}

func TestFieldMaps(t *testing.T) {
	const (
		unimarc = `{"fields":[{"035":{"subfields":[{"a":"own"}]}},` +
			`{"010":{"subfields":[{"a":"0-00-000006-x (br.)"}]}},{"011":{"subfields":[{"a":"1234-567x"}]}},
			{"100":{"subfields":[{"a":"20240101d199820"}]}},{"200":{"subfields":[{"e":"Sub"},{"f":"Nobody"},` +
			`{"a":"Main"}]}},
			{"205":{"subfields":[{"a":"2e ed."}]}},{"215":{"subfields":[{"a":"212 p."}]}},
			{"461":{"subfields":[{"t":"Tides"}]}},{"700":{"subfields":[{"a":"Alpha"},{"b":"Ann"}]}},
			{"214":{"subfields":[{"c":"B"},{"c":"A"},{"d":"DL 1998"}]}},{"210":{"subfields":[{"c":"C"}]}}]}`
		marc21 = `{"fields":[{"001":" m "},{"008":"240101s19uu9999"},` +
			`{"024":{"subfields":[{"a":"https://doi.org/10.5555/X"}]}},{"024":{"subfields":[{"a":"123"}]}},
			{"020":{"subfields":[{"a":"0000000019 10 EUR"}]}},{"245":{"subfields":[{"a":"Main :"},{"b":"sub"},` +
			`{"n":"2"},{"c":"Nobody"}]}},{"100":{"subfields":[{"a":"Alpha, Ann"}]}},
			{"250":{"subfields":[{"a":"2nd ed."}]}},{"300":{"subfields":[{"a":"212 p."}]}},
			{"773":{"subfields":[{"t":"Tides"}]}}]}`
		pica = "003@ $0123\n004A $0978-0-00-000001-9\n011@ $a2001\n021A $aDas @Buch$dZusatz\n033A $pOrt$nVerlag\n" +
			"028A $aAlpha$dAnn\n032@ $a2. Aufl.\n034D $a212 S.\n036C $l2\n039B $tTides\n"
	)
	const ownMap = "id: 035$a\ntitle: 200 $a\npublishers: [210 $c]\ndate1: 214 $d 3-6\ndate2: []\nisbn: 001\n" +
		"authors: 200 $f\npages: []"
	for _, c := range []struct {
		record, fieldMap string
		want             loaders.BibRecord
	}{
		{unimarc, "", loaders.BibRecord{
			ID: "#1", Titles: []string{"Sub Main"}, Publishers: []string{"B", "A", "C"},
			Dates: [][2]string{{"1998", "20"}}, DateTexts: []string{"DL 1998"},
			PIDs:    []string{"isbn:9780000000064", "issn:1234-567X"},
			Authors: []string{"Alpha Ann"}, Venue: "Tides", Pages: "212 p.", Edition: "2e ed.",
		}},
		{unimarc, ownMap, loaders.BibRecord{
			ID: "own", Titles: []string{"Main"}, Publishers: []string{"C"},
			Dates: [][2]string{{"1998", "    "}}, DateTexts: []string{"DL 1998"}, PIDs: []string{"issn:1234-567X"},
			Authors: []string{"Nobody"}, Venue: "Tides", Edition: "2e ed.",
		}},
		{marc21, "", loaders.BibRecord{
			ID: "m", Titles: []string{"Main : sub 2"}, Dates: [][2]string{{"19uu", "9999"}},
			PIDs:    []string{"doi:10.5555/x", "isbn:9780000000019"},
			Authors: []string{"Alpha, Ann"}, Venue: "Tides", Pages: "212 p.", Edition: "2nd ed.", Volume: "2",
		}},
		{pica, "", loaders.BibRecord{
			ID: "123", Titles: []string{"Das @Buch Zusatz"}, Publishers: []string{"Verlag"},
			Dates: [][2]string{{"2001", "    "}}, PIDs: []string{"isbn:9780000000019"},
			Authors: []string{"Alpha Ann"}, Venue: "Tides", Pages: "212 S.", Edition: "2. Aufl.", Volume: "2",
		}},
	} {
		file := loaders.BibFile{
			Path:   "-",
			Stdin:  strings.NewReader(c.record),
			Fields: Must(loaders.ParseFieldMap([]byte(c.fieldMap))),
		}
		got, want := fmt.Sprintf("%q", bibRecords(t, file)[0]), fmt.Sprintf("%q", c.want)
		if got != want {
			t.Errorf("with the map %q:\n%s, want\n%s", c.fieldMap, got, want)
		}
	}
	for text, want := range map[string]string{"titel: 200": `"titel"`,
		"id: 001\ntitle: 20 a": `line 2, the key "title"`, "date1: 008 9-7": "end before", "- 200": "lines such as"} {
		if _, err := loaders.ParseFieldMap([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestIDPairs(t *testing.T) {
	for _, text := range []string{"a1,b1\n", "ours;theirs\r\n a1 ; b1\r\n;\r\n",
		"Pairs\n\nnote\tTarget ID\tOrigin\nx\tb1\ta1", ",a1,b1\n"} {
		var got string
		err := loaders.IDPairs(strings.NewReader(text),
			func(origin, target string) error { got += origin + ">" + target; return nil })
		if got != "a1>b1" || err != nil {
			t.Errorf("%q gives %q, %v", text, got, err)
		}
	}
}

// A load and a comparison both account for a deleted, a sound and a broken record, however far in they stand.
func TestCatalogueRecordsAreAccountedFor(t *testing.T) {
	const deletion = `<record><header status="deleted"><identifier>oai:example.org:1</identifier></header></record>`
	harvest := func(fields string) string {
		return "<OAI-PMH>" + strings.Repeat(deletion, 2000) + "<record><header/><metadata><record>" + fields +
			"</record></metadata></record><record><header/><metadata><dc/></metadata></record></OAI-PMH>"
	}
	field := func(tag, subfields string) string {
		text := `<datafield tag="` + tag + `">`
		for s := range strings.SplitSeq(subfields, "$") {
			text += `<subfield code="` + s[:1] + `">` + s[1:] + "</subfield>"
		}
		return text + "</datafield>"
	}
	const inMARC, inPICA = "map[245 $c:1 650:1]", "map[021A $h:1 044K:1]"
	const aleph = "000000001 DEL   L $$aY\n000000002 24510 L $$aTitle$$cName\n000000002 650 0 L $$aS\n000000003 ?"
	longName := strings.Repeat("x", 70_000)
	longBinary := "003@ \x1f0123456789\x1e021A \x1faTitle\x1fh" + longName + "\x1e044K \x1faS\x1e\x1d"
	picaFields := field("003@", "0123456789") + field("021A", "aTitle$hName") + field("044K", "aS")
	for _, c := range []struct {
		kind, text, passedOver string
		deleted                int64
	}{
		{"marcxml", harvest(field("245", "aTitle$cName") + field("650", "aS")), inMARC, 2000},
		{"pica", harvest(picaFields), inPICA, 2000},
		{"pica", longBinary + "?\x1d", inPICA, 0},
		{"mrk", "=LDR  x\n=245  10$aTitle$cName\n=650  \\0$aS\n\n=LDR  x\n", inMARC, 0},
		{"aleph", aleph, inMARC, 1},
	} {
		result := loadtest.File(t, "records", []byte(c.text), loaders.Options{Explain: true})
		Check(t, result.Err)
		r := result.Records[0]
		got := fmt.Sprint(r.Kind, r.Loaded, r.LeftOutBy["marked as deleted"], r.Skipped, r.PassedOver)
		if want := fmt.Sprint(c.kind, 1, c.deleted, 1, " "+c.passedOver); got != want {
			t.Errorf("a load gives %s, want %s", got, want)
		}

		var events []string
		visit := func(r loaders.BibRecord) error {
			events = append(events, r.Titles...)
			return nil
		}
		skip := func(p loaders.Problem) error {
			events = append(events, p.Cause)
			return nil
		}
		warn := func(p loaders.Problem) { events = append(events, p.Detail) }
		Check(t, loaders.BibFile{Path: "-", Stdin: strings.NewReader(c.text)}.Read(t.Context(), visit, skip, warn))
		want := []string{"Title", "broken record"}
		if c.deleted > 0 {
			want = append(want, fmt.Sprintf("those marked as deleted are left out (%d)", c.deleted))
		}
		if !slices.Equal(events, want) {
			t.Errorf("%s: a comparison gets %q, want %q", c.kind, events, want)
		}
	}
}

func TestMAB2IsRefusedByName(t *testing.T) {
	file := loaders.BibFile{Path: "-", Stdin: strings.NewReader("00040nM2.01200024      h001 1\x1e331 Title\x1e\x1d")}
	err := file.Read(t.Context(), nil, nil, nil)
	if err == nil || !strings.Contains(err.Error(), "MAB2") {
		t.Errorf("got %v", err)
	}
}
