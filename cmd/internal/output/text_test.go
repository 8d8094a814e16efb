package output

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func column(texts ...string) Records[string] {
	return Records[string]{
		Columns: []string{"=name"},
		Values:  Each(texts...),
		Row:     func(text string) []Cell { return Texts(text) },
	}
}

func TestNoTextBecomesAFormula(t *testing.T) {
	records := column("=1+1", "+1", "-1", "@SUM(A1)", "a=b")
	for format, write := range map[string]func(*bytes.Buffer) error{
		CSV:          func(b *bytes.Buffer) error { return records.Write(b, CSV) },
		TSV:          func(b *bytes.Buffer) error { return records.Write(b, TSV) },
		"semicolons": func(b *bytes.Buffer) error { return records.WriteSemicolons(b) },
	} {
		var b bytes.Buffer
		err := write(&b)
		if err != nil ||
			!slices.Equal(strings.Fields(b.String()), []string{"'=name", "'=1+1", "'+1", "'-1", "'@SUM(A1)", "a=b"}) {
			t.Errorf("%s: got %q, %v", format, b.String(), err)
		}
	}
	if got := Number(-1).inert(); got != "-1" {
		t.Errorf("a number became %q", got)
	}
}

func TestSpreadsheetKeepsText(t *testing.T) {
	texts := []string{"86.10", "007", "=1+1", "1-20", "1e5", "12345678901234567890", " a\n"}
	var b bytes.Buffer
	if err := column(texts...).Write(&b, XLSX); err != nil {
		t.Fatal(err)
	}
	f, err := excelize.OpenReader(&b)
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range texts {
		cell, _ := excelize.CoordinatesToCellName(1, i+2)
		got, _ := f.GetCellValue("Sheet1", cell)
		if kind, _ := f.GetCellType("Sheet1", cell); got != want || kind != excelize.CellTypeInlineString {
			t.Errorf("got %q of type %v, want the text %q", got, kind, want)
		}
	}
}

func TestControlCharactersDoNotReachATerminal(t *testing.T) {
	const text, want = "é\x1b[2J\u009b\u202e\a\rx\t€\r\n\xe2", `é\x1b[2J\u009b\u202e\a\rx` + "\t€\n\uFFFD"
	for size := 1; size <= len(text); size++ {
		var b bytes.Buffer
		s := &screen{w: &b}
		for part := range slices.Chunk([]byte(text), size) {
			if _, err := s.Write(part); err != nil {
				t.Fatal(err)
			}
		}
		if err := s.emit(len(s.held)); err != nil || b.String() != want {
			t.Errorf("in parts of %d: got %q, %v", size, b.String(), err)
		}
	}
	var table bytes.Buffer
	if err := column(text).Write(&table, Table); err != nil ||
		strings.ContainsAny(table.String(), "\x1b\u009b\u202e\a\r") {
		t.Errorf("got %q, %v", table.String(), err)
	}
}
