package graph

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/graph/vocab"
)

// integerTypes are the names, after vocab.XSD, of xsd:integer and the types that derive from it.
var integerTypes = strings.Fields(`integer long int short byte nonNegativeInteger positiveInteger nonPositiveInteger
	negativeInteger unsignedLong unsignedInt unsignedShort unsignedByte`)

// xsdType returns the name of a literal's datatype after vocab.XSD, or "" for any other term.
func (t Term) xsdType() string {
	name, isXSD := strings.CutPrefix(t.Datatype(), vocab.XSD)
	if !isXSD {
		return ""
	}
	return name
}

// Int64 returns the value of a literal whose datatype is xsd:integer or derives from it, such as the result of COUNT.
// ok is false for any other term, a string of digits included, and for a number that is malformed or too large.
func (t Term) Int64() (value int64, ok bool) {
	value, err := strconv.ParseInt(t.Value(), 10, 64)
	if err != nil || !slices.Contains(integerTypes, t.xsdType()) {
		return 0, false
	}
	return value, true
}

// Package strconv also reads hexadecimal numbers and words such as "infinity", which XSD does not have.
var (
	integerForm  = regexp.MustCompile(`^[-+]?\d+$`)
	decimalForm  = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)$`)
	floatingForm = regexp.MustCompile(`^([-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|INF)|NaN)$`)
)

// Float64 returns the nearest float64 to a number of any of XSD's types. ok is false for any other term, and for a
// number that is malformed or too large.
func (t Term) Float64() (value float64, ok bool) {
	name := t.xsdType()
	switch {
	case name == "double" || name == "float":
		ok = floatingForm.MatchString(t.Value())
	case name == "decimal":
		ok = decimalForm.MatchString(t.Value())
	case slices.Contains(integerTypes, name):
		ok = integerForm.MatchString(t.Value())
	}
	value, err := strconv.ParseFloat(t.Value(), 64)
	if !ok || err != nil {
		return 0, false
	}
	return value, true
}

// timeLayouts has the form of each datatype of times, without its zone.
var timeLayouts = map[string]string{
	"dateTime": "2006-01-02T15:04:05", "dateTimeStamp": "2006-01-02T15:04:05",
	"date": "2006-01-02", "gYearMonth": "2006-01", "gYear": "2006",
}

// Time returns the moment of an xsd:dateTime, or the start of an xsd:date, xsd:gYearMonth or xsd:gYear; Datatype
// tells which it was. One without a zone is taken as UTC, as queries do. ok is false for any other term, for a time
// that is malformed, and for those that package time cannot read: years outside 0 to 9999, and 24:00:00.
func (t Term) Time() (value time.Time, ok bool) {
	layout, isTime := timeLayouts[t.xsdType()]
	if !isTime {
		return time.Time{}, false
	}
	value, err := time.Parse(layout, t.Value())
	if err != nil {
		value, err = time.Parse(layout+"Z07:00", t.Value())
	}
	return value, err == nil
}
