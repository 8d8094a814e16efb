package output

import (
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
)

// valueKind is the type of a value, or a set of types.
type valueKind uint16

const (
	nullKind valueKind = 0
	textKind valueKind = 1 << iota
	booleanKind
	integerKind
	decimalKind
	doubleKind
	dateKind
	// An instant has a time zone, and a local time has none. Neither can stand for the other.
	instantKind
	localTimeKind
	timeOfDayKind

	numberKind         = integerKind | decimalKind | doubleKind
	dateTimeKind       = instantKind | localTimeKind
	dateOrDateTimeKind = dateKind | dateTimeKind
)

// kindOfDatatype has the types of XML Schema that Parquet can hold exactly. A year or a month is no day, so it is text.
var kindOfDatatype = map[string]valueKind{
	"boolean": booleanKind, "decimal": decimalKind, "double": doubleKind, "float": doubleKind,
	"date": dateKind, "dateTime": dateTimeKind, "dateTimeStamp": instantKind, "time": timeOfDayKind,

	"integer": integerKind, "long": integerKind, "int": integerKind, "short": integerKind, "byte": integerKind,
	"nonNegativeInteger": integerKind, "positiveInteger": integerKind,
	"nonPositiveInteger": integerKind, "negativeInteger": integerKind,
	"unsignedLong": integerKind, "unsignedInt": integerKind, "unsignedShort": integerKind, "unsignedByte": integerKind,
}

// timeLayouts has the way to write each kind of time. Package time takes fractions of a second without being told.
var timeLayouts = []struct {
	kind   valueKind
	layout string
}{
	{dateKind, time.DateOnly},
	{instantKind, time.RFC3339},
	{localTimeKind, "2006-01-02T15:04:05"},
	{timeOfDayKind, time.TimeOnly},
}

// How many decimal digits always fit into 8 bytes, into 16, and into a double.
const (
	smallDecimalDigits = 18
	largeDecimalDigits = 38
	doubleDigits       = 15

	largeDecimalBytes = 16
)

// columnType finds the narrowest type that holds all values of a column exactly. Text holds any.
type columnType struct {
	seen                 valueKind
	hasLists, hasScalars bool
	// These tell of the integers and decimals: the most digits before and after the point, and what some do not fit.
	wholeDigits, scale          int
	exceedsInt64, exceedsDouble bool

	// kind and isList are the outcome, which settle sets.
	kind   valueKind
	isList bool
}

// admit widens the type for a cell, and reports whether that is null.
func (t *columnType) admit(c Cell) (isNull bool) {
	meant := c.kind
	switch {
	case c.items == nil && c.Text == "" && meant != textKind:
		return true
	case meant != nullKind:
	case c.Number:
		meant = integerKind | doubleKind
	default:
		meant = textKind
	}
	if c.items == nil {
		t.hasScalars = true
		t.admitText(c.Text, meant)
		return false
	}
	t.hasLists = true
	for _, item := range c.items {
		t.admitText(item, meant)
	}
	return false
}

// admitText takes a text as the first of the kinds that it is meant to be and is, or else as text.
func (t *columnType) admitText(text string, meant valueKind) {
	kind := textKind
	switch {
	case t.seen&textKind != 0 || meant == textKind:
	case meant == booleanKind:
		_, isBoolean := parseBoolean(text)
		if isBoolean {
			kind = booleanKind
		}
	case meant&numberKind != 0:
		kind = t.admitNumber(text, meant)
	default:
		_, kind = parseTime(text, meant)
	}
	t.seen |= kind
}

func (t *columnType) admitNumber(text string, meant valueKind) valueKind {
	d, isDecimal := parseDecimal(text)
	var kind valueKind
	switch {
	case isDecimal && meant&integerKind != 0 && !strings.Contains(text, "."):
		kind = integerKind
	case isDecimal && meant&decimalKind != 0:
		kind = decimalKind
	case meant&doubleKind != 0 && isDouble(text):
		return doubleKind
	default:
		return textKind
	}
	t.wholeDigits = max(t.wholeDigits, len(d.whole))
	t.scale = max(t.scale, len(d.fraction))
	t.exceedsDouble = t.exceedsDouble || len(d.whole)+len(d.fraction) > doubleDigits
	if len(d.whole) > smallDecimalDigits {
		_, err := strconv.ParseInt(text, 10, 64)
		t.exceedsInt64 = t.exceedsInt64 || err != nil
	}
	return kind
}

// settle decides on the type after the last cell, and returns it.
func (t *columnType) settle() parquet.Node {
	t.isList = t.hasLists && !t.hasScalars
	isExact := t.seen&^(integerKind|decimalKind) == 0
	switch {
	case t.seen == nullKind || t.hasLists && t.hasScalars:
		t.kind = textKind
	case t.seen == integerKind && !t.exceedsInt64:
		t.kind = integerKind
	case isExact && t.wholeDigits+t.scale <= largeDecimalDigits:
		t.kind = decimalKind
	case !isExact && t.seen&^numberKind == 0 && !t.exceedsDouble:
		t.kind = doubleKind
	case t.seen&numberKind == 0 && t.seen&(t.seen-1) == 0:
		t.kind = t.seen
	default:
		t.kind = textKind
	}
	node := parquet.Encoded(t.leaf(), &parquet.Plain)
	if t.isList {
		node = parquet.List(node)
	}
	return parquet.Optional(node)
}

func (t *columnType) isSmallDecimal() bool { return t.wholeDigits+t.scale <= smallDecimalDigits }

func (t *columnType) leaf() parquet.Node {
	switch t.kind {
	case booleanKind:
		return parquet.Leaf(parquet.BooleanType)
	case integerKind:
		return parquet.Int(64)
	case decimalKind:
		if t.isSmallDecimal() {
			return parquet.Decimal(t.scale, smallDecimalDigits, parquet.Int64Type)
		}
		return parquet.Decimal(t.scale, largeDecimalDigits, parquet.FixedLenByteArrayType(largeDecimalBytes))
	case doubleKind:
		return parquet.Leaf(parquet.DoubleType)
	case dateKind:
		return parquet.Date()
	case instantKind, localTimeKind:
		return parquet.TimestampAdjusted(parquet.Microsecond, t.kind == instantKind)
	case timeOfDayKind:
		return parquet.TimeAdjusted(parquet.Microsecond, false)
	default:
		return parquet.String()
	}
}

// appendValues appends a cell to a row, as the column with an index. Parquet tells null from an empty list from an
// item by the level of definition, and marks each item after the first as a repetition.
func (t *columnType) appendValues(row parquet.Row, index int, c Cell, isNull bool) parquet.Row {
	switch {
	case isNull:
		return append(row, parquet.NullValue().Level(0, 0, index))
	case !t.isList:
		return append(row, t.value(c.Text).Level(0, 1, index))
	case len(c.items) == 0:
		return append(row, parquet.NullValue().Level(0, 1, index))
	}
	for i, item := range c.items {
		row = append(row, t.value(item).Level(min(i, 1), 2, index))
	}
	return row
}

// value converts a text that admit has seen, and that is therefore well-formed.
func (t *columnType) value(text string) parquet.Value {
	switch t.kind {
	case textKind:
		// Readers refuse a whole file for one text that is not UTF-8.
		return parquet.ByteArrayValue([]byte(strings.ToValidUTF8(text, "\uFFFD")))
	case booleanKind:
		yes, _ := parseBoolean(text)
		return parquet.BooleanValue(yes)
	case integerKind:
		n, _ := strconv.ParseInt(text, 10, 64)
		return parquet.Int64Value(n)
	case decimalKind:
		return t.decimalValue(text)
	case doubleKind:
		x, _ := strconv.ParseFloat(text, 64)
		return parquet.DoubleValue(x)
	}
	moment, _ := parseTime(text, t.kind)
	switch t.kind {
	case dateKind:
		const secondsInDay = 24 * 60 * 60
		return parquet.Int32Value(int32(moment.Unix() / secondsInDay))
	case timeOfDayKind:
		return parquet.Int64Value(moment.Sub(moment.Truncate(24 * time.Hour)).Microseconds())
	default:
		return parquet.Int64Value(moment.UnixMicro())
	}
}

// decimalValue returns the number times ten to the power of the scale.
func (t *columnType) decimalValue(text string) parquet.Value {
	d, _ := parseDecimal(text)
	digits := d.sign + "0" + d.whole + d.fraction + strings.Repeat("0", t.scale-len(d.fraction))
	if t.isSmallDecimal() {
		n, _ := strconv.ParseInt(digits, 10, 64)
		return parquet.Int64Value(n)
	}
	n, _ := new(big.Int).SetString(digits, 10)
	if n.Sign() < 0 {
		n.Add(n, new(big.Int).Lsh(big.NewInt(1), 8*largeDecimalBytes)) // two's complement
	}
	return parquet.FixedLenByteArrayValue(n.FillBytes(make([]byte, largeDecimalBytes)))
}

// decimal is a number in digits, without the zeros at its two ends.
type decimal struct{ sign, whole, fraction string }

func parseDecimal(text string) (d decimal, isDecimal bool) {
	if strings.HasPrefix(text, "-") || strings.HasPrefix(text, "+") {
		d.sign = text[:1]
	}
	whole, fraction, _ := strings.Cut(text[len(d.sign):], ".")
	d.whole = strings.TrimLeft(whole, "0")
	d.fraction = strings.TrimRight(fraction, "0")
	return d, len(whole)+len(fraction) > 0 && leadingDigits(whole) == whole && leadingDigits(fraction) == fraction
}

func leadingDigits(text string) string {
	n := 0
	for n < len(text) && '0' <= text[n] && text[n] <= '9' {
		n++
	}
	return text[:n]
}

// isDouble refuses the spellings that only Go knows, and what is too large.
func isDouble(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	isSpecial := text == "NaN" || strings.HasSuffix(text, "INF")
	return err == nil && (isSpecial || strings.Trim(text, "0123456789+-.eE") == "")
}

func parseBoolean(text string) (yes, isBoolean bool) {
	yes = text == "1" || strings.EqualFold(text, "true")
	return yes, yes || text == "0" || strings.EqualFold(text, "false")
}

// parseTime reads a time of one of some kinds. It gives textKind for any other, and for one that is more exact than the
// microseconds that readers of Parquet keep.
func parseTime(text string, meant valueKind) (time.Time, valueKind) {
	const microsecondDigits = 6
	_, fraction, _ := strings.Cut(text, ".")
	if len(strings.TrimRight(leadingDigits(fraction), "0")) > microsecondDigits || strings.Contains(text, ",") {
		return time.Time{}, textKind
	}
	for _, way := range timeLayouts {
		if meant&way.kind == 0 {
			continue
		}
		moment, err := time.Parse(way.layout, text)
		if err == nil {
			return moment, way.kind
		}
	}
	return time.Time{}, textKind
}
