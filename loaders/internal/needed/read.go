package needed

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/runes"
	"golang.org/x/text/transform"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/limit"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// Reader reads a list: a table with a column of ids, or else lines of text with ids in them.
type Reader struct {
	// Stdin is read for the path "-".
	Stdin io.Reader
	// Memory is how many bytes the list may take.
	Memory int64
	// Bad is told of each line without an id. Its error ends the reading.
	Bad func(place input.Place, cause, detail string) error

	list *List
}

const notAnID = "not an id"

// Read returns the list in a file, which may be compressed or a workbook. One without any id is an error.
func (r *Reader) Read(ctx context.Context, path string) (*List, error) {
	r.list = new(List)
	err := input.WalkInOrder(ctx, path, r.Stdin, func(d *input.Document) error {
		layout, isTable := table.Find(d.Head, isHeader)
		if isTable {
			return r.readTable(d, layout)
		}
		return r.readLines(d)
	})
	if err == nil && r.list.Len() == 0 {
		err = fmt.Errorf("%s lists no id; give one DOI or other PID on each line, or in a column named doi", path)
	}
	return r.list, err
}

func isSpace(r rune) bool { return unicode.IsSpace(r) || r == '\u200B' || r == '\uFEFF' || r == '\x1A' }

// headingRanks has the words in headings that stand above ids, with their schemes. Only the columns of the first rank
// that a table has are read: one of articles also has ISSNs, which would bring in whole journals.
var headingRanks = []map[string]string{
	{"doi": "doi", "di": "doi", "pmid": "pmid", "pubmed": "pmid", "pmcid": "pmcid", "omid": "omid"},
	{"orcid": "orcid", "ror": "ror", "issn": "issn", "isbn": "isbn", "openalex": "openalex", "arxiv": "arxiv"},
	{"id": "", "pid": "", "identifier": "", "url": "", "link": ""},
}

// idColumn is a column of ids. The scheme is "" if its heading names none.
type idColumn struct {
	index  int
	scheme string
}

// schemeUnder returns the scheme that a heading names with one of some words, in the singular or the plural.
func schemeUnder(heading string, schemes map[string]string) (scheme string, ok bool) {
	if strings.ContainsAny(strings.TrimSuffix(heading, ":"), ":/") {
		return "", false
	}
	words := strings.FieldsFunc(strings.ToLower(heading), func(r rune) bool { return !unicode.IsLetter(r) })
	if slices.Equal(words, []string{"work", "id"}) {
		words = words[1:]
	}
	for _, word := range words {
		// Such short words are part of many headings, and of the prose above a table.
		isVague := word == "di" || schemes[strings.TrimSuffix(word, "s")] == ""
		if isVague && len(words) > 1 || len(words) > maxHeadingWords {
			continue
		}
		if scheme, ok = schemes[strings.TrimSuffix(word, "s")]; ok {
			return scheme, true
		}
	}
	return "", false
}

const maxHeadingWords = 4

// idColumns returns the columns to read.
func idColumns(headings []string) (columns []idColumn) {
	for rank, schemes := range headingRanks {
		for index, heading := range headings {
			if scheme, ok := schemeUnder(heading, schemes); ok {
				columns = append(columns, idColumn{index, scheme})
			}
		}
		if len(columns) > 0 {
			return withoutLookalikes(columns, headings, rank)
		}
	}
	return nil
}

// withoutLookalikes prefers a heading that is just the name of a scheme to one such as "Cited DOIs".
func withoutLookalikes(columns []idColumn, headings []string, rank int) []idColumn {
	isPlain := func(c idColumn) bool {
		_, ok := headingRanks[rank][headings[c.index]]
		return ok
	}
	return slices.DeleteFunc(slices.Clone(columns), func(c idColumn) bool {
		isBetter := func(other idColumn) bool { return other.scheme == c.scheme && isPlain(other) }
		return !isPlain(c) && slices.ContainsFunc(columns, isBetter)
	})
}

func isHeader(headings []string) bool {
	hasID := slices.ContainsFunc(headings, func(heading string) bool {
		return idsIn(strings.ReplaceAll(heading, "_", " "), "") != nil
	})
	return len(table.Named(headings)) > 1 && !hasID && idColumns(headings) != nil
}

func (r *Reader) readTable(d *input.Document, layout table.Layout) error {
	for _, line := range layout.Above {
		if err := r.add(line, idsIn(line, "")); err != nil {
			return err
		}
	}
	columns := idColumns(layout.Columns)
	layout.Least = 1
	// Ids are ASCII, so the encoding of the other cells does not matter.
	text := transform.NewReader(d, runes.ReplaceIllFormed())
	return layout.Read(text, func(row table.Row) error {
		place := d.Place.At(row.Line)
		switch {
		case row.IsEmpty():
			return nil
		case row.Fault != "":
			return r.Bad(place, notAnID, row.Fault)
		}
		return r.readRow(place, row, columns)
	})
}

func (r *Reader) readRow(place input.Place, row table.Row, columns []idColumn) error {
	isEmpty := true
	for _, column := range columns {
		cell := strings.TrimFunc(row.Cells[column.index], isSpace)
		if cell == "" {
			continue
		}
		isEmpty = false
		if err := r.readText(place, cell, column.scheme); err != nil {
			return err
		}
	}
	if isEmpty {
		return r.Bad(place, notAnID, fmt.Sprintf("the row has nothing in the column %s", row.Columns[columns[0].index]))
	}
	return nil
}

func (r *Reader) readLines(d *input.Document) error {
	lines := bufio.NewScanner(d)
	lines.Buffer(nil, limit.Record)
	number, scheme, isFirst := 0, "", true
	for lines.Scan() {
		for line := range strings.SplitSeq(lines.Text(), "\r") {
			number++
			line = strings.TrimFunc(line, isSpace)
			if table.IsRemark(line) || strings.HasPrefix(strings.TrimLeft(line, `"`), "sep=") {
				continue
			}
			columns := idColumns([]string{strings.Trim(line, "\t ,;|\"")})
			isHeading := columns != nil && !strings.ContainsFunc(line, unicode.IsDigit)
			if isHeading {
				scheme = columns[0].scheme
			}
			isTitle := isFirst && !strings.ContainsFunc(line, unicode.IsDigit)
			isFirst = false
			if isHeading || isTitle {
				continue
			}
			if err := r.readText(d.Place.At(number), line, scheme); err != nil {
				return err
			}
		}
	}
	return lines.Err()
}

// readText adds the ids in a line or a cell, or reports that it has none.
func (r *Reader) readText(place input.Place, text, scheme string) error {
	ids := idsIn(text, scheme)
	if ids != nil {
		return r.add(text, ids)
	}
	detail := fmt.Sprintf("%.80q is not a DOI or another PID", text)
	if !strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsDigit(r) }) {
		detail = fmt.Sprintf("%.40s is a bare number; if it is a PMID, write pmid: before it or pmid above it", text)
	}
	return r.Bad(place, notAnID, detail)
}

// add lists the ids that were read in a text.
func (r *Reader) add(text string, ids []pid.PID) error {
	for _, p := range ids {
		p.Value = strings.Clone(p.Value)
		r.list.add(p, otherReadings(p, text)...)
	}
	if r.list.bytes > r.Memory {
		return errors.New("the list is too long for the memory; raise --memory, or load with one part of it at a time")
	}
	return nil
}

// otherReadings returns what else an id may stand for. Punctuation may or may not be part of a DOI, and sources differ
// in the hyphens of an ISBN.
func otherReadings(p pid.PID, text string) (others []pid.PID) {
	switch p.Scheme {
	case "doi":
		others = append(others, pid.New("doi", strings.TrimRight(p.Value, "./")))
		if whole, ok := parseMarked(strings.Trim(text, `"`)); ok && strings.HasPrefix(whole.Value, p.Value) {
			others = append(others, whole)
		}
	case "isbn":
		others = append(others, pid.New("isbn", strings.ReplaceAll(p.Value, "-", "")))
	}
	return others
}
