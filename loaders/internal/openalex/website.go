package openalex

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
)

// The website's CSV export has had three generations of headers: names with underscores until January 2024, then the
// paths of the JSON keys, and from mid-2026 labels. columnAliases leads from the first and the last to those paths. A
// header is in lower case here, with _ for a space.
var columnAliases = func() map[string]string {
	const source = "primary_location.source."
	aliases := map[string]string{}
	for path, names := range map[string]string{
		"id":                              "work_id",
		"publication_date":                "date",
		"publication_year":                "year",
		"is_retracted":                    "retracted",
		"cited_by_count":                  "citation_count",
		"referenced_works":                "cites",
		"open_access.oa_status":           "oa_status open_access_status",
		"biblio.volume":                   "volume",
		"biblio.issue":                    "issue",
		"biblio.first_page":               "first_page",
		"biblio.last_page":                "last_page",
		"authorships.author.id":           "author_ids author_id",
		"authorships.author.display_name": "author_names author authors",
		"authorships.author.orcid":        "author_orcids orcid orcids",
		institutionColumns + "id":         "author_institution_ids institution_ids institution_id",
		institutionColumns + "ror":        "ror ror_id",

		institutionColumns + "display_name": "author_institution_names institution institutions",
		source + "id":                       "primary_location_id source_id",
		source + "display_name":             "primary_location_display_name source",
		source + "issn_l":                   "primary_location_issn_l issn",
		source + "issn":                     "primary_location_issns host_venue_issns",
		source + "host_organization":        "primary_location_host_organization",
		"primary_topic.display_name":        "topic primary_topic",
		"funders.display_name":              "funder",
	} {
		for name := range strings.FieldsSeq(names) {
			aliases[name] = path
		}
	}
	// For a while the paths were written with underscores.
	for _, path := range recordKey.appendPaths(nil, works.fields()|1<<venueISSNField) {
		if name := strings.ReplaceAll(path, ".", "_"); name != path {
			aliases[name] = path
		}
	}
	return aliases
}()

const institutionColumns = "authorships.institutions."

// exportKeys has the keys that only an export has, or that mean something else there: the institutions of all authors
// stand in one list, with no sign of whose they are.
var exportKeys = func() *key {
	top := new(key)
	top.addSlot("publication_year", 1<<dateField, func(r *Record, _ position) *string { return &r.year })
	top.addInstitution(strings.TrimSuffix(institutionColumns, "."), func(r *Record, at position) *agent {
		return element(&r.unpaired, at[0])
	})
	return top
}()

// keyOfColumn returns the key of a Work that a column stands for, or nil.
func keyOfColumn(name string) *key {
	if path, isAlias := columnAliases[name]; isAlias {
		name = path
	}
	k := exportKeys.find(name)
	if k == nil {
		k = recordKey.find(name)
	}
	if k == nil || k.set == nil || k.fields&(works.fields()|1<<venueISSNField) == 0 {
		return nil
	}
	return k
}

func isIDColumn(name string) bool { return keyOfColumn(name) == idKey }

func isExportHeader(columns []string) bool {
	isOther := func(name string) bool { return keyOfColumn(name) != nil && !isIDColumn(name) }
	return slices.ContainsFunc(columns, isIDColumn) && slices.ContainsFunc(columns, isOther)
}

// mayBeExport is a quick test that spares the many small files of other dumps the search for a header.
func mayBeExport(d *input.Document) bool {
	const headerBytes = 4096
	start := d.Start()
	if start == "" || strings.IndexByte("{[<@", start[0]) >= 0 {
		return false
	}
	header := strings.ToLower(start[:min(len(start), headerBytes)])
	hasWord := func(word string) bool { return strings.Contains(header, word) }
	return slices.ContainsFunc([]string{"work", "author", "citation"}, hasWord) ||
		strings.Contains(start, "openalex.org/")
}

// isExport reports whether a document is a table of Works. Since many tables have the columns id and title, the first
// rows must have the id of a Work: as a URL, or under the label Work ID.
func isExport(d *input.Document) bool {
	if !mayBeExport(d) {
		return false
	}
	layout, ok := table.Find(d.Head, isExportHeader)
	if !ok || isRemovedTable(layout.Columns) {
		return false
	}
	const mostRows = 10
	column := layout.Columns[slices.IndexFunc(layout.Columns, isIDColumn)]
	hasOwnNames := slices.ContainsFunc(layout.Columns, func(name string) bool {
		return name == "work_id" || name == "author_ids" || strings.Contains(name, ".") && keyOfColumn(name) != nil
	})
	rows, hasWork := 0, false
	// The error only ends the reading, or tells that the head ends inside a row.
	_ = layout.Read(strings.NewReader(d.Head), func(row table.Row) error {
		cell := row.Get(column)
		id, _ := classify(cell)
		hasWork = id.Letter == 'W' && (hasOwnNames || strings.Contains(cell, "openalex.org/"))
		rows++
		if hasWork || rows == mostRows {
			return errors.New("enough rows")
		}
		return nil
	})
	return hasWork || rows == 0 && hasOwnNames
}

// isExportWithoutIDs knows the website's export with the columns that it offers first, which do not tell the Work.
func isExportWithoutIDs(d *input.Document) bool {
	if !mayBeExport(d) {
		return false
	}
	_, ok := table.Find(d.Head, func(columns []string) bool {
		hasLabels := slices.Contains(columns, "citation_count") && slices.Contains(columns, "open_access")
		hasPaths := slices.Contains(columns, "authorships.author.display_name")
		return (hasLabels || hasPaths) && !slices.ContainsFunc(columns, isIDColumn)
	})
	return ok
}

// exportColumn is a column that is read.
type exportColumn struct {
	name string
	key  *key
	// list names the list of which the cell has one value for each element, or is "" if the cell is one value.
	list string
}

// lists are the paths under which a cell has several values. Those of the first pairedLists pair up by place.
var lists = []string{
	institutionColumns, "authorships.", "topics.", "funders.", "grants.", "awards.", "referenced_works",
	"primary_location.source.issn", "host_venue.issn",
}

const pairedLists = 6

// exportReader reads the rows of one export, on all workers at once.
type exportReader struct {
	family   *Family
	document *document
	columns  []exportColumn
}

func (f *Family) readExport(in *sink.Document, w *input.Worker) error {
	layout, _ := table.Find(in.Head, isExportHeader) // if there is no header, the format below says so
	x := &exportReader{family: f, document: &document{Document: in, tally: f.inventory.open(in.Document)}}
	x.document.isExport = true
	for _, name := range layout.Columns {
		k := keyOfColumn(name)
		if k == nil || slices.ContainsFunc(x.columns, func(c exportColumn) bool { return c.key == k }) {
			continue
		}
		column := exportColumn{name: name, key: k}
		if i := slices.IndexFunc(lists, func(list string) bool { return strings.HasPrefix(k.path, list) }); i >= 0 {
			column.list = lists[i]
		}
		x.columns = append(x.columns, column)
	}
	// Ids cannot hold the separator, so they come first and tell how long a list is.
	slices.SortStableFunc(x.columns, func(a, b exportColumn) int { return a.rank() - b.rank() })
	return format.Table(exportKind, isExportHeader, x.readRow).Read(in, w)
}

func (c exportColumn) rank() int {
	if strings.HasSuffix(c.key.path, ".id") {
		return 0
	}
	return 1
}

func (x *exportReader) readRow(_ *sink.Document, w *input.Worker, row table.Row) error {
	r := &x.family.workers[w.N].record
	r.reset()
	lengths := map[string]int{}
	for _, column := range x.columns {
		if !column.key.isIncidental {
			r.has |= column.key.fields
		}
		if column.key.fields&x.family.wanted == 0 {
			if rawCell(row, column.name) != "" {
				r.filled |= column.key.fields
			}
			continue
		}
		if cell := row.Get(column.name); cell != "" {
			column.read(r, cell, isCut(rawCell(row, column.name)), lengths)
		}
	}
	err := r.finish()
	if err == nil && r.Other == "" && r.ID.entity() != works {
		err = fmt.Errorf("%v is not a Work", r.ID)
	}
	return x.family.addRecord(x.document, w, r, row.Line, err)
}

// rawCell returns a cell as it is, and does not count it as read.
func rawCell(row table.Row, column string) string {
	if i := slices.Index(row.Columns, column); i < len(row.Cells) {
		return row.Cells[i]
	}
	return ""
}

// cutAt is the number of characters at which the website cuts a cell, so that a spreadsheet can hold it.
const cutAt = 30_000

func isCut(cell string) bool {
	if len(cell) < cutAt {
		return false
	}
	length := utf8.RuneCountInString(cell)
	return length == cutAt || length-len("...") == cutAt && strings.HasSuffix(cell, "...")
}

// read sets the values of a cell. lengths has those of the row's lists, as far as whole cells have shown them.
func (c exportColumn) read(r *Record, cell string, isCut bool, lengths map[string]int) {
	if isCut {
		const detail = "the website has cut the cell of %s at 30,000 characters, so its end is missing"
		r.warn(anyField, "cell cut off", fmt.Sprintf(detail, c.name))
	}
	if c.list == "" {
		c.key.set(r, position{}, cell)
		return
	}
	values := strings.Split(cell, "|")
	length, isKnown := lengths[c.list]
	switch {
	case isCut:
		// The start of an id is another id.
		values = values[:len(values)-1]
	case !slices.Contains(lists[:pairedLists], c.list):
	case !isKnown:
		lengths[c.list] = len(values)
	case length == 1:
		values = []string{cell}
	case length != len(values):
		const detail = "%s is left out: it has %d values, and so cannot be paired with the %d beside it"
		r.warn(anyField, "lists of unequal length", fmt.Sprintf(detail, c.name, len(values), length))
		return
	}
	for i, value := range values {
		value = strings.TrimSpace(value)
		// For a while the website wrote Python's word for null.
		if value != "" && value != "None" {
			c.key.set(r, position{i}, value)
		}
	}
}
