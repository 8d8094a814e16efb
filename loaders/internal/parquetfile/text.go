package parquetfile

import (
	"fmt"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/format"
)

const secondsPerDay = 24 * 60 * 60

// textsOf returns a function that gives the text of each of a page's values. The texts outlast the page.
func textsOf(values encoding.Values, kind parquet.Type) (func(index int) string, error) {
	switch values.Kind() {
	case encoding.ByteArray:
		data, offsets := values.ByteArray()
		all := string(data)
		return func(i int) string { return all[offsets[i]:offsets[i+1]] }, nil
	case encoding.Boolean:
		bits := values.Boolean()
		return func(i int) string { return strconv.FormatBool(bits[i/8]>>(i%8)&1 != 0) }, nil
	case encoding.Int32:
		numbers, text := values.Int32(), integerText(kind)
		return func(i int) string { return text(int64(numbers[i])) }, nil
	case encoding.Int64:
		numbers, text := values.Int64(), integerText(kind)
		return func(i int) string { return text(numbers[i]) }, nil
	case encoding.Int96:
		times := values.Int96()
		return func(i int) string { return timeText(timeOfInt96(times[i]), true) }, nil
	case encoding.Float:
		numbers := values.Float()
		return func(i int) string { return strconv.FormatFloat(float64(numbers[i]), 'f', -1, 32) }, nil
	case encoding.Double:
		numbers := values.Double()
		return func(i int) string { return strconv.FormatFloat(numbers[i], 'f', -1, 64) }, nil
	default:
		return nil, fmt.Errorf("values of the type %v are not read", kind)
	}
}

// integerText returns how to write the integers of a type, which may stand for days, times or decimals.
func integerText(kind parquet.Type) func(int64) string {
	var logical format.LogicalTypeValue
	if kind.LogicalType() != nil {
		logical = kind.LogicalType().Value
	}
	switch logical := logical.(type) {
	case *format.DateType:
		return func(days int64) string { return time.Unix(days*secondsPerDay, 0).UTC().Format(time.DateOnly) }
	case *format.TimestampType:
		unit := logical.Unit.Value.Duration()
		perSecond := int64(time.Second / unit)
		return func(n int64) string {
			return timeText(time.Unix(n/perSecond, n%perSecond*int64(unit)), logical.IsAdjustedToUTC)
		}
	case *format.DecimalType:
		return func(n int64) string { return fmt.Sprintf("%de%d", n, -logical.Scale) }
	default:
		return func(n int64) string { return strconv.FormatInt(n, 10) }
	}
}

// timeOfInt96 reads the old form of a time: the nanoseconds of the day, and the Julian day.
func timeOfInt96(value deprecated.Int96) time.Time {
	const julianDayOf1970 = 2_440_588
	return time.Unix((int64(value[2])-julianDayOf1970)*secondsPerDay, int64(value[1])<<32|int64(value[0]))
}

// timeText writes a time as OpenAlex's JSON does, in which all times are UTC: the snapshot has milliseconds and a zone,
// and the API has microseconds or whole seconds and no zone.
func timeText(t time.Time, hasZone bool) string {
	layout := "2006-01-02T15:04:05.000Z07:00"
	switch {
	case t.Nanosecond()%int(time.Millisecond) != 0:
		layout = "2006-01-02T15:04:05.000000"
	case t.Nanosecond() == 0 && !hasZone:
		layout = "2006-01-02T15:04:05"
	}
	return t.UTC().Format(layout)
}
