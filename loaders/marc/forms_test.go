package marc_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/marc"
)

// show writes the fields of a record on one line.
func show(fields []marc.Field) string {
	var shown []string
	for _, f := range fields {
		text := f.Tag + f.Value
		for _, s := range f.Subfields {
			text += fmt.Sprintf("‡%c%s", s.Code, s.Value)
		}
		shown = append(shown, text)
	}
	return strings.Join(shown, "|")
}

// events returns a line for each record, error, deletion and warning of a text.
func events(t *testing.T, text string) (all []string) {
	t.Helper()
	format, ok := marc.Recognise(text)
	if !ok {
		t.Fatalf("%.200q is not recognised", text)
	}
	reader := marc.Reader{
		Deleted: func() { all = append(all, "deleted") },
		Warn:    func(w warning.Warning) { all = append(all, w.Cause+": "+w.Detail) },
	}
	for r, err := range reader.Read(strings.NewReader(text), format) {
		if err != nil {
			all = append(all, err.Error())
		} else {
			all = append(all, show(r.Fields))
		}
	}
	return all
}

// requireEvents takes each of want as a whole event, in which one ... may stand for anything.
func requireEvents(t *testing.T, text string, want ...string) {
	t.Helper()
	got := events(t, text)
	matches := func(event, pattern string) bool {
		start, end, isPattern := strings.Cut(pattern, "...")
		return event == pattern || isPattern && strings.HasPrefix(event, start) && strings.HasSuffix(event, end)
	}
	if !slices.EqualFunc(got, want, matches) {
		t.Errorf("%.400q gives\n%.200q, want\n%q", text, got, want)
	}
}

func TestCharacterSets(t *testing.T) {
	blank := func(title string) string { return iso(' ', "24510$a"+title) }
	unimarc := func(sets, title string) string {
		return iso(' ', "100  $a20240101d1998    m  y0frey"+sets+"    ba", "2001 $a"+title)
	}
	const refused = "character set: record 1 at offset 0: "
	requireEvents(t, blank("Été"), "245‡aÉté")
	requireEvents(t, blank("&#x0416;"), "245‡aЖ")
	requireEvents(t, isoTitled("&#x0416;"), "001x|245‡a&#x0416;")
	requireEvents(t, blank("\x1b(NwOJNA$bwOJNA"), "245‡aВойна‡bwOJNA")
	requireEvents(t, blank("Caf\xe2e")+blank("Espa\xe4na"), "245‡aCafé", "245‡aEspaña")
	requireEvents(t, blank("Espa\xe4na")+blank("Caf\xe2e"), "245‡aEspaña", "245‡aCafé")
	requireEvents(t, blank("A")+blank("L\xe4nder"), "245‡aA", "245‡aLñder",
		"character set in doubt: ...check record 2 (such records: 1)")
	requireEvents(t, blank("Soci\xe9t\xe9"), refused+"its leader declares MARC-8, but it is in another...")
	requireEvents(t, blank("M\xfcller")+blank("Caf\xe2e")+blank("L\xe4nder"),
		refused+`...(in the field "245" the byte FC has no meaning); export it as UTF-8`, "245‡aCafé", "245‡aLñder",
		"character set in doubt: ...")
	requireEvents(t, blank("É\x1b(B"), refused+"it mixes UTF-8...")
	requireEvents(t, isoTitled("\xe2Et\xe2e"), refused+"its leader declares UTF-8...")
	requireEvents(t, unimarc("0103", "Rivi\xc1ere"), "100...|200‡aRivière")
	requireEvents(t, unimarc("0103", "Rivière"), "100...|200‡aRivière")
	requireEvents(t, unimarc("0103", "Rivi\xe8re"), refused+"100 $a declares ISO 5426, but it is in another...")
	requireEvents(t, unimarc("0102", "\xd7"), refused+"it is not UTF-8, and 100 $a declares ISO 646 and basic Cyr...")
	requireEvents(t, xmlTitled("\xc9t\xe9"), refused+"it is not UTF-8...")
	requireEvents(t, jsonTitled("\xc9t\xe9"), refused+"a byte is not UTF-8...")
}

func TestWrongLengths(t *testing.T) {
	const warned = "wrong lengths: record 1 at offset 0: ...; it was read by its terminators"
	record := iso('a', "001x", "24510$aA", "260  $bB")
	requireEvents(t, strings.Replace(record, "aA", "aÄÖ", 1)+record,
		warned, "001x|245‡aÄÖ|260‡bB", "001x|245‡aA|260‡bB")
	requireEvents(t, "00000"+record[5:], warned, "001x|245‡aA|260‡bB")

	swapped := strings.NewReplacer("245000600002260000600008", "260000600008245000600002", "aA", "aÄ").Replace(record)
	requireEvents(t, swapped, warned, "001x|260‡bB|245‡aÄ")

	long := strings.Repeat("y", 300_000)
	requireEvents(t, strings.Replace(record, "aA", "a"+long, 1), warned, "001x|245‡a"+long+"|260‡bB")

	// The rest of one record and the whole of the next have as many terminators as the first lists.
	four := iso('a', "001x", "00320240101", "005z", "24510$aA")
	next := "00000" + iso('a', "001y", "24510$aB")[5:]
	requireEvents(t, four[:strings.Index(four, "2024")]+next, "broken record: record 1 ...")
}

func TestTextInNoSubfieldIsReported(t *testing.T) {
	for _, text := range []string{
		iso('a', "24510Lost$bkept"), "=245  10Lost$bkept", "000000001 001   L 1\n000000001 24510 L Lost$$bkept",
		`<record><datafield tag="245">Lost<subfield code="b">kept</subfield></datafield></record>`,
	} {
		const warned = `text outside subfields: record 1 at offset 0: "Lost" in the field "245"...`
		requireEvents(t, text, warned, "...245‡bkept")
	}
}

func TestAFieldThatTheDirectoryLacksIsReported(t *testing.T) {
	record := strings.NewReplacer("00058", "00063", "\x1d", "Lost\x1e\x1d").Replace(isoTitled("A"))
	requireEvents(t, record, "text outside subfields: record 1 at offset 0: 5 of its bytes...", "001x|245‡aA")
}

func TestMRK(t *testing.T) {
	const marc8, unicode = "=LDR  00000nam\\\\2200000\\a\\4500\n", "=000  00000nam a2200000 a 4500\r\n"
	const inISO5426 = "=100  \\\\$a20240101d1998    m  y0frey0103    ba\n"
	for _, c := range [][2]string{
		{marc8 + "=008  a\\\\b\n=500  \\\\$bx\n y\n", "008a  b|500‡bx y"},
		{marc8 + "=500  \\\\$aC:\\dir {dollar}5 {lcub}uml{rcub}", "500‡aC:\\dir $5 {uml}"},
		{marc8 + "=245  10$aL{uml}owe {E2}a {Ntilde} {mdash} &#x0416; {esc}(Nw", "245‡aLöwe á Ñ — Ж В"},
		{unicode + "=245  10$a{text} {10} {and} Ж {acute}и$b{C3}{A9}", "245‡a{text} {10} {and} Ж и\u0301‡bé"},
		{unicode + "\n=001  x\n\n\n=245 10$aA\n\n=500\t\\\\$aB\n\x1a", "001x|245‡aA|500‡aB"},
		{inISO5426 + "=200  1\\$aCaf{acute}e", "100...|200‡aCafé"},
		{inISO5426 + "=200  1\\$aM{C9}ull st{phono}e", "100...|200‡aMüll sté"},
	} {
		requireEvents(t, c[0], c[1])
	}
	a, c := marc8+"=001  a\n=245  10$aA\n", marc8+"=001  c\n"
	requireEvents(t, a+"\ufeff"+c, "001a|245‡aA", "001c")
	requireEvents(t, a+"\n=001  b\n\n# a remark\n"+c, "001a|245‡aA", "001b", "001c")
	requireEvents(t, a+"\nstray\n"+c, "001a|245‡aA", `broken record: record 2 at offset 52: line 5: "stray"...`, "001c")
	requireEvents(t, a+"=24  x\n"+c, "broken record: record 1 at offset 0: line 4: ...", "001c")
	requireEvents(t, a+"=500  \\\\$a\xe4\n"+c, "character set: record 1 at offset 0: line 4: ...", "001c")
	requireEvents(t, a+"=500  \\\\$a{FC}\n"+c, "character set: record 1 ...", "001c")
	requireEvents(t, marc8+"=245  10$a{nosuch}", "unknown mnemonic: ...", "245‡a{nosuch}")
}

func TestAleph(t *testing.T) {
	const text = `000000001 FMT   L BK
000000001 LDR   L ^^^^^nam^a22^^^^^^a^4500
000000001 008   L 19--^^x
000000001 24510 L $$aA^B$$bUS$ 5` + " " + `
000000002 LDR   L -----nam-a22------a-4500
000000002 DEL   L $$aY
000000003 LDR   L -----nam-a22------a-4500
000000003 001   L a-1
000000003 008   L 1999----x
000000004 001   L 4
the rest of a line
000000005 LDR   L 00000nM2.01200024------h
000000005 331   L $$aA
000000006 001   L 6
`
	requireEvents(t, text, "001000000001|FMTBK|00819--  x|245‡aA^B‡bUS$ 5", "deleted", "001a-1|0081999    x",
		"broken record: record 4 at offset 283: line 11: ...", "MAB2: record 5 ...", "0016")
}

func TestEachPlaceInAnAnswerIsAccountedFor(t *testing.T) {
	const (
		deleted    = `<record><header status="deleted"><identifier>1</identifier></header></record>`
		diagnostic = `<diagnostic><uri>info:srw/diagnostic/1/67</uri><message>No such schema</message></diagnostic>`
		said       = `"info:srw/diagnostic/1/67", "No such schema"`
	)
	oai := func(header, content string) string {
		return "<record>" + header + "<metadata>" + content + "</metadata></record>"
	}
	sru := func(content string) string { return "<record><recordData>" + content + "</recordData></record>" }
	packed := strings.NewReplacer("<", "&lt;", ">", "&gt;").Replace

	requireEvents(t, "<OAI-PMH>"+deleted+oai(`<header status="deleted"/>`, xmlTitled("A"))+
		oai("<header/>", xmlTitled("B"))+oai("<header/>", "<dc/>")+"<record/></OAI-PMH>",
		"deleted", "deleted", "001x|245‡aB", "broken record: record 4 ...schema", "broken record: record 5 ...")
	requireEvents(t, "<OAI-PMH>"+deleted+"</OAI-PMH>\n", "deleted")
	requireEvents(t, "<r>"+sru(diagnostic)+sru(xmlTitled("A"))+sru(packed(diagnostic))+sru(packed("<dc/>"))+
		"<diagnostics>"+diagnostic+"</diagnostics></r>",
		"broken record: record 1 ...in its place: "+said, "001x|245‡aA", "broken record: record 3 ..."+said,
		"broken record: record 4 ...schema", "SRU diagnostic: ..."+said)
	requireEvents(t, "<searchRetrieveResponse>"+sru(diagnostic)+"</searchRetrieveResponse>", "broken record: ..."+said)
}

func TestRecognitionLooksFar(t *testing.T) {
	padding := strings.Repeat("x", 100_000)
	for text, want := range map[string]marc.Format{
		"<!-- rdf:RDF " + padding + " -->" + xmlTitled("A"):                     marc.XML,
		`{"note":"` + padding + `",` + jsonTitled("A")[1:]:                      marc.JSON,
		"# " + padding + "\n=LDR  x\n":                                          marc.MRK,
		strings.Repeat("?\n", 99) + strings.Repeat("000000001 LDR   L x\n", 99): marc.Aleph,
	} {
		if got, _ := marc.Recognise(text); got != want {
			t.Errorf("%s is taken for %q", want, got)
		}
	}
}
