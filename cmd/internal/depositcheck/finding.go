package depositcheck

import (
	"cmp"
	"encoding/binary"
	"slices"
)

// Label names a kind of finding.
type Label string

// The labels of oc_validator.
const (
	extraSpace        Label = "extra_space"
	brIDFormat        Label = "br_id_format"
	duplicateID       Label = "duplicate_id"
	brIDSyntax        Label = "br_id_syntax"
	raIDSyntax        Label = "ra_id_syntax"
	dateFormat        Label = "date_format"
	requiredFields    Label = "required_fields"
	uppercaseTitle    Label = "uppercase_title"
	peopleItemFormat  Label = "people_item_format"
	publisherFormat   Label = "publisher_format"
	venueFormat       Label = "venue_format"
	orphanRAID        Label = "orphan_ra_id"
	orphanVenueID     Label = "orphan_venue_id"
	duplicateRA       Label = "duplicate_ra"
	volumeIssueFormat Label = "volume_issue_format"
	pageFormat        Label = "page_format"
	pageInterval      Label = "page_interval"
	typeFormat        Label = "type_format"
	rowSemantics      Label = "row_semantics"
	duplicateBR       Label = "duplicate_br"
	requiredValueCits Label = "required_value_cits"
	selfCitation      Label = "self-citation"
	duplicateCitation Label = "duplicate_citation"
	missingCitations  Label = "missing_citations"
	missingMetadata   Label = "missing_metadata"
)

// The labels that oc_validator does not have. Where stemma says tableFormat, that program mostly stops.
const (
	tableFormat   Label = "table_format"
	mergedID      Label = "merged_id"
	deletedID     Label = "deleted_id"
	unknownID     Label = "unknown_id"
	alreadyInMeta Label = "already_in_meta"
	titleMismatch Label = "title_mismatch"
)

// Level says how grave a finding is.
type Level string

// The levels.
const (
	Error   Level = "error"
	Warning Level = "warning"
)

// Level returns the level of all findings with the label.
func (l Label) Level() Level {
	warnings := []Label{
		uppercaseTitle, orphanRAID, orphanVenueID, pageInterval, selfCitation, unknownID, alreadyInMeta, titleMismatch,
	}
	if slices.Contains(warnings, l) {
		return Warning
	}
	return Error
}

// Finding is one fault of a deposit.
type Finding struct {
	Table Kind  `json:"table"`
	Label Label `json:"label"`
	Level Level `json:"level"`
	// Rows count from 1 below the header, without blank lines. A fault of the whole file has none.
	Rows []int `json:"rows"`
	// SheetRows are the same rows by the numbers that a spreadsheet shows beside them.
	SheetRows []int `json:"sheet_rows"`
	// Field is the first of Fields, or "".
	Field   string   `json:"field"`
	Fields  []string `json:"fields"`
	Message string   `json:"message"`

	places   []place
	position byte // of the table
}

// place is a cell, or without a column a whole row.
type place struct {
	row, sheetRow int
	column        string
}

// add keeps a finding. Its places are in the order of their rows.
func (r *Result) add(table *checkedTable, label Label, message string, places []place) {
	firstRow := 0
	if len(places) > 0 {
		firstRow = places[0].row
	}
	record := appendKey(r.buffer[:0], table.position, firstRow)
	record = binary.BigEndian.AppendUint64(record, uint64(r.Errors+r.Warnings))
	record = appendText(appendText(record, string(label)), message)
	for _, p := range places {
		record = appendText(appendNumber(appendNumber(record, p.row), p.sheetRow), p.column)
	}
	r.buffer = record
	r.err = cmp.Or(r.err, r.findings.Add(record))
	r.byLabel[label]++
	if label.Level() == Error {
		r.Errors++
	} else {
		r.Warnings++
	}
}

// Each visits the findings, by table and first row.
func (r *Result) Each(visit func(Finding) error) error {
	return r.findings.Each(func(record []byte) error {
		in := recordReader{record[keyBytes+sequenceBytes:]}
		f := Finding{Table: r.tables[record[0]].kind, position: record[0]}
		f.Rows, f.SheetRows, f.Fields = []int{}, []int{}, []string{}
		f.Label = Label(in.text())
		f.Level = f.Label.Level()
		f.Message = in.text()
		for in.more() {
			f.addPlace(place{row: in.number(), sheetRow: in.number(), column: in.text()})
		}
		return visit(f)
	})
}

func (f *Finding) addPlace(p place) {
	f.places = append(f.places, p)
	if len(f.Rows) == 0 || f.Rows[len(f.Rows)-1] != p.row {
		f.Rows = append(f.Rows, p.row)
		f.SheetRows = append(f.SheetRows, p.sheetRow)
	}
	if p.column != "" && !slices.Contains(f.Fields, p.column) {
		f.Fields = append(f.Fields, p.column)
		f.Field = f.Fields[0]
	}
}
