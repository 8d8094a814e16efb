package loaders_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/loaders/internal/loadtest"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const cleanMeta = "id,title,pub_date,type,venue\n" +
	"omid:br/01 doi:10.5555/a,Köln – “Études”,2019-04-02,journal article,\n" +
	"omid:br/02,007,2020,book,\n"

// savedWorkbook is cleanMeta under a title, with a real date and real numbers, beside an empty sheet.
func savedWorkbook(t *testing.T, change func(*excelize.File)) []byte {
	f := excelize.NewFile()
	Must(f.NewSheet("Empty"))
	for cell, value := range map[string]any{
		"A1": "My export", "A3": "ID", "B3": "Title", "C3": "Pub date", "D3": "Type", "E3": "Venue",
		"A4": "omid:br/01 doi:10.5555/a", "B4": "Köln – “Études”",
		"C4": time.Date(2019, 4, 2, 0, 0, 0, 0, time.UTC), "D4": "journal article",
		"A6": "omid:br/02", "B6": 7, "C6": 2020, "D6": "book",
	} {
		Check(t, f.SetCellValue("Sheet1", cell, value))
	}
	for cell, format := range map[string]string{"C4": `dd\.mm\.yy`, "B6": "000"} {
		Check(t, f.SetCellStyle("Sheet1", cell, cell, Must(f.NewStyle(&excelize.Style{CustomNumFmt: &format}))))
	}
	if change != nil {
		change(f)
	}
	return Must(f.WriteToBuffer()).Bytes()
}

// repacked returns a zip archive with each member changed, and with further ones in pairs of name and text.
func repacked(t *testing.T, archive []byte, change func(name string, data []byte) []byte, more ...string) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	if archive != nil {
		for _, f := range Must(zip.NewReader(bytes.NewReader(archive), int64(len(archive)))).File {
			Must(Must(w.Create(f.Name)).Write(change(f.Name, Must(io.ReadAll(Must(f.Open()))))))
		}
	}
	for pair := range slices.Chunk(more, 2) {
		Must(Must(w.Create(pair[0])).Write([]byte(pair[1])))
	}
	Check(t, w.Close())
	return b.Bytes()
}

func TestSavedTablesGiveTheCleanResult(t *testing.T) {
	want := loadtest.Text(t, "a", cleanMeta).Quads
	pasted := strings.NewReplacer("omid:br/01",
		"http://w3id.org/oc/meta/br/01", "doi:", "https://doi.org/", "journal article", "Journal-Article")
	for name, data := range map[string][]byte{
		"xlsx": savedWorkbook(t, nil),
		"short date": savedWorkbook(t, func(f *excelize.File) {
			Check(t, f.SetCellStyle("Sheet1", "C4", "C4", Must(f.NewStyle(&excelize.Style{NumFmt: 14}))))
		}),
		"notes": savedWorkbook(t, func(f *excelize.File) { Check(t, f.SetCellValue("Empty", "A1", "A note")) }),
		"in a zip": repacked(t, nil, nil, "a.xlsx", string(savedWorkbook(t, nil)), "README.md", "# Read me",
			"__MACOSX/._a.xlsx", "\x00\x05"),
		"UTF-32":    Must(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewEncoder().Bytes([]byte(cleanMeta))),
		"two marks": []byte("\uFEFF\uFEFF" + cleanMeta),
		"joined":    []byte("\uFEFF" + cleanMeta + "\uFEFF" + cleanMeta),
		"pasted":    []byte(pasted.Replace(cleanMeta)),
	} {
		t.Run(name, func(t *testing.T) { loadtest.File(t, "a", data, loaders.Options{}).Require(t, want) })
	}
}

func TestCodePages(t *testing.T) {
	want := loadtest.Text(t, "a", cleanMeta).Quads
	western := Must(charmap.Windows1252.NewEncoder().String(cleanMeta))
	l := loadtest.Text(t, "a", western)
	if !slices.Equal(l.Quads, want) || l.Warnings != 1 ||
		!strings.Contains(l.Problems[0], `read as Windows-1252; if "Köln" is wrong`) {
		t.Errorf("got %+v", l)
	}

	cyrillic := Must(charmap.Windows1251.NewEncoder().String("omid:br/03,Рукопись,,,\n"))
	l = loadtest.Text(t, "a", western+cyrillic)
	if l.Skipped != 1 || !slices.Equal(l.Quads, want) {
		t.Errorf("Cyrillic was read as Windows-1252: %+v", l)
	}
	loadtest.Text(t, "a", cleanMeta+"omid:br/03,K\xf6ln,,,\n").Require(t, want,
		"a, line 4: invalid row: it is not UTF-8")
}

func TestUnreadableWorkbooksNameTheCause(t *testing.T) {
	cutSheet := repacked(t, savedWorkbook(t, nil), func(name string, data []byte) []byte {
		if name == "xl/worksheets/sheet1.xml" {
			return data[:bytes.LastIndex(data, []byte("<row"))]
		}
		return data
	})
	for cause, data := range map[string][]byte{"sheet1.xml": cutSheet,
		"save it as .xlsx": []byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")} {
		_, err := io.ReadAll(loaders.Text(t.Context(), bytes.NewReader(data)))
		for _, err := range []error{err, loadtest.File(t, "a", data, loaders.Options{}).Err} {
			if err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("got %v, want %q", err, cause)
			}
		}
	}
	two := savedWorkbook(t, func(f *excelize.File) { Check(t, f.SetCellValue("Empty", "A1", "A note")) })
	if _, err := io.ReadAll(loaders.Text(t.Context(), bytes.NewReader(two))); err == nil ||
		!strings.Contains(err.Error(), "sheets Sheet1, Empty") {
		t.Errorf("got %v", err)
	}
}

func TestSavedLists(t *testing.T) {
	book := excelize.NewFile()
	Check(t, book.SetSheetCol("Sheet1", "B2", &[]any{1756577099, "", "02"}))
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	Must(z.Write([]byte("1756577099\n02\n")))
	Check(t, z.Close())
	for name, r := range map[string]io.Reader{
		"xlsx": Must(book.WriteToBuffer()), "gzip": &packed,
		"typed": strings.NewReader("\u00A0“1756577099”,\r\n\uFEFF'02\u200B\r\n\x1A"),
	} {
		got := Collect(t, loaders.List(loaders.Text(t.Context(), r), func(s string) (string, error) { return s, nil }))
		if !slices.Equal(got, []string{"1756577099", "02"}) {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestDocumentsPassOverNotes(t *testing.T) {
	archive := repacked(t, nil, nil, "README.md", "[![badge](b.svg)](x)", "LICENSE", "ISC", "__MACOSX/._0.json", "{",
		"0.json", "{}")
	var heads []string
	Check(t, loaders.Documents(t.Context(), []string{"-"}, bytes.NewReader(archive), func(d loaders.Document) error {
		heads = append(heads, d.Head)
		return nil
	}))
	if !slices.Equal(heads, []string{"{}"}) {
		t.Errorf("got %q", heads)
	}
}

func TestLocalDatesAreNamed(t *testing.T) {
	l := loadtest.Text(t, "a", strings.Replace(cleanMeta, "2019-04-02", "02/04/2019", 1))
	if l.Warnings != 1 || l.Skipped != 0 || !strings.Contains(strings.Join(l.Quads, "\n"), `"02/04/2019"`) {
		t.Errorf("got %+v", l)
	}
}

func TestConcordanceInAWorkbookKeepsItsZeros(t *testing.T) {
	f := excelize.NewFile()
	Check(t, f.SetSheetRow("Sheet1", "A1", &[]string{"fromNotation", "toNotation", "type"}))
	Check(t, f.SetSheetRow("Sheet1", "A2", &[]any{"PC 1000", 86.1}))
	const twoDecimals = 2
	Check(t, f.SetCellStyle("Sheet1", "B2", "B2", Must(f.NewStyle(&excelize.Style{NumFmt: twoDecimals}))))
	l := loadtest.File(t, "RVK_BK_law.xlsx", Must(f.WriteToBuffer()).Bytes(), loaders.Options{})
	if l.Problems != nil || !strings.Contains(strings.Join(l.Quads, "\n"), "/bk/86.10>") {
		t.Errorf("got %+v", l)
	}
}
