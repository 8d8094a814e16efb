package bib

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// Description is what is kept of a bibliographic record. It converts to loaders.BibRecord, which explains its fields.
type Description struct {
	ID         string
	Titles     []string
	Publishers []string
	Dates      [][2]string
	DateTexts  []string
	PIDs       []string

	// These are the details, which only a Reader fills in.
	Authors                       []string
	Venue, Pages, Edition, Volume string
}

const noDate = "    "

// blankDates are how some systems write four blanks, or that no date was coded.
var blankDates = []string{"####", "||||", "^^^^"}

// describe applies the map, with that of the record's own format behind it.
func (m FieldMap) describe(format string, fields []marc.Field) (r Description) {
	fallback := builtinFieldMaps[format]
	pick := func(key string) [][]string { return m.pick(key, fallback, fields) }
	all := func(key string) []string { return slices.Concat(pick(key)...) }
	if ids := all("id"); len(ids) > 0 {
		r.ID = strings.TrimSpace(ids[0])
	}
	for _, parts := range pick("title") {
		r.Titles = append(r.Titles, strings.Join(parts, " "))
	}
	r.Publishers = all("publishers")
	r.DateTexts = all("date_text")
	for side, key := range [...]string{"date1", "date2"} {
		for i, date := range all(key) {
			if i == len(r.Dates) {
				r.Dates = append(r.Dates, [2]string{noDate, noDate})
			}
			if !slices.Contains(blankDates, date) {
				r.Dates[i][side] = date
			}
		}
	}
	for _, scheme := range [...]string{"doi", "isbn", "issn"} {
		for _, text := range all(scheme) {
			if id := pidIn(scheme, text); id != "" && !slices.Contains(r.PIDs, id) {
				r.PIDs = append(r.PIDs, id)
			}
		}
	}
	return r
}

// addDetails adds what a comparison weighs and a load does not keep.
func (m FieldMap) addDetails(r *Description, format string, fields []marc.Field) {
	texts := func(key string) (all []string) {
		for _, parts := range m.pick(key, builtinDetailMaps[format], fields) {
			if len(parts) > 0 {
				all = append(all, strings.Join(parts, " "))
			}
		}
		return all
	}
	first := func(key string) string { return cmp.Or(texts(key)...) }
	r.Authors = texts("authors")
	r.Venue = first("venue")
	r.Pages = first("pages")
	r.Edition = first("edition")
	r.Volume = first("volume")
}

// pidPatterns find an identifier among the qualifiers that cataloguers add.
var pidPatterns = map[string]*regexp.Regexp{
	"doi":  regexp.MustCompile(`\b10\.\d{4,9}/\S+`),
	"isbn": regexp.MustCompile(`\b(?:97[89](?:[- ]?\d){10}|\d(?:[- ]?\d){8}[- ]?[\dXx])(?:\D|$)`),
	"issn": regexp.MustCompile(`\b\d{4}[- ]?\d{3}[\dXx]\b`),
}

// pidIn returns the identifier in a text as scheme:value, or "".
func pidIn(scheme, text string) string {
	value := pidPatterns[scheme].FindString(strings.ReplaceAll(text, "\u2010", "-"))
	if scheme != "doi" {
		value = strings.Map(func(r rune) rune {
			if r >= '0' && r <= '9' || r == 'x' || r == 'X' {
				return r
			}
			return -1
		}, value)
	}
	switch {
	case strings.Trim(value, "0") == "":
		return ""
	case scheme == "isbn" && len(value) >= 13:
		value = value[:13]
	case scheme == "isbn":
		value = isbn13(value)
	}
	return pid.New(scheme, value).String()
}

// isbn13 converts an ISBN of 10 characters. The new check digit weighs the others by 1 and 3 in turn.
func isbn13(isbn10 string) string {
	digits := "978" + isbn10[:9]
	sum := 0
	for i, digit := range digits {
		weight := 1 + 2*(i%2)
		sum += weight * int(digit-'0')
	}
	return digits + strconv.Itoa((10-sum%10)%10)
}

// marcFormatOf names the field map of a record, or says why it has none.
func marcFormatOf(r marc.Record) (format string, fault *marc.RecordError) {
	if r.IsUNIMARC() {
		return "unimarc", nil
	}
	titled := slices.ContainsFunc(r.Fields, func(f marc.Field) bool { return f.Tag == "245" })
	if !titled && len(r.Leader) > 6 && strings.IndexByte("quvwxyz", r.Leader[6]) >= 0 {
		return "", &marc.RecordError{
			Number: r.Number,
			Offset: r.Offset,
			Cause:  "not bibliographic",
			Detail: "its leader declares authority, classification, community or holdings data",
		}
	}
	return "marc21", nil
}

// twiceEncoded matches the common accented letters after UTF-8 was taken for Latin-1.
var twiceEncoded = regexp.MustCompile(`[ÃÄÅ][\x{80}-\x{bf}]`)

// twiceEncodedText returns a title or publisher that the exporting system has garbled, or "".
func (r Description) twiceEncodedText() string {
	for _, text := range slices.Concat(r.Titles, r.Publishers) {
		if strings.IndexByte(text, 0xc3) >= 0 && twiceEncoded.MatchString(text) {
			return text
		}
	}
	return ""
}
