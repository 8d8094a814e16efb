package loaders

import (
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/marc"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// BibRecord is what is compared of a bibliographic record.
type BibRecord struct {
	ID string `json:"id,omitempty"`
	// Titles has one for each title field. Only the first is compared.
	Titles     []string `json:"titles,omitempty"`
	Publishers []string `json:"publishers,omitempty"`
	// Dates are coded dates, two to a field. Four spaces stand for none.
	Dates [][2]string `json:"dates,omitempty"`
	// DateTexts are the dates as the publication prints them.
	DateTexts []string `json:"date_texts,omitempty"`
	// PIDs are DOIs, ISBNs and ISSNs as scheme:value. An ISBN has 13 digits.
	PIDs []string `json:"pids,omitempty"`
}

const noBibDate = "    "

// extract applies the map, with that of the record's own format behind it.
func (m FieldMap) extract(format string, fields []marc.Field) (r BibRecord) {
	fallback := builtinFieldMaps[format]
	pick := func(key string) [][]string { return m.pick(key, fallback, fields) }
	all := func(key string) []string { return slices.Concat(pick(key)...) }
	if ids := all("id"); len(ids) > 0 {
		r.ID = strings.TrimSpace(ids[0])
	}
	for _, parts := range pick("title") {
		r.Titles = append(r.Titles, strings.Join(parts, " "))
	}
	r.Publishers, r.DateTexts = all("publishers"), all("date_text")
	for side, key := range [...]string{"date1", "date2"} {
		for i, date := range all(key) {
			if i == len(r.Dates) {
				r.Dates = append(r.Dates, [2]string{noBibDate, noBibDate})
			}
			r.Dates[i][side] = date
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
			if r >= '0' && r <= '9' || r|0x20 == 'x' {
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
		value = "978" + value[:9]
		sum := 0
		for i, digit := range value {
			sum += int(digit-'0') * (1 + 2*(i%2))
		}
		value += string(rune('0' + (10-sum%10)%10))
	}
	return pid.New(scheme, value).String()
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

const causeTwiceEncoded = "text encoded twice"

// twiceEncodedText returns a title or publisher that the exporting system has garbled, or "".
func (r BibRecord) twiceEncodedText() string {
	for _, text := range slices.Concat(r.Titles, r.Publishers) {
		if strings.IndexByte(text, 0xc3) >= 0 && twiceEncoded.MatchString(text) {
			return text
		}
	}
	return ""
}
