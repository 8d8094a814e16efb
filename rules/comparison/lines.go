package comparison

import (
	"context"
	"fmt"
	"io"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders"
)

// Lines compares the pairs in lines of JSON such as {"origin": R, "target": R},
// where R is a loaders.BibRecord. A line that cannot be read gives a row with an Error.
// The pairs may also be one JSON array, whose elements then count as the lines.
func Lines(ctx context.Context, r io.Reader, opts Options, row func(Pair) error) error {
	read := func(push func(pairText) error) error { return eachPairText(r, push) }
	return inBatches(ctx, read, func(dst []Pair, l pairText) ([]Pair, error) {
		origin, target, err := parsePair(l.text)
		if err != nil {
			return append(dst, Pair{Line: l.number, Error: err.Error()}), nil //nolint:nilerr // the row has it
		}
		p := opts.pair(withKeys(origin), withKeys(target))
		p.Line = l.number
		return append(dst, p), nil
	}, row)
}

func parsePair(text []byte) (origin, target loaders.BibRecord, err error) {
	if err := checkJSON(text); err != nil {
		return origin, target, err
	}
	pair := gjson.ParseBytes(text)
	if origin, err = parseSide(pair, "origin"); err == nil {
		target, err = parseSide(pair, "target")
	}
	return origin, target, err
}

func parseSide(pair gjson.Result, side string) (r loaders.BibRecord, err error) {
	object := pair.Get(side)
	if !object.IsObject() {
		return r, fmt.Errorf("the key %s must hold an object with titles, publishers and dates", side)
	}
	object.ForEach(func(key, value gjson.Result) bool {
		ok, wanted := true, "an array of texts"
		switch key.Str {
		case "id":
			r.ID = value.String()
		case "titles":
			r.Titles, ok = texts(value)
		case "publishers":
			r.Publishers, ok = texts(value)
		case "date_texts":
			r.DateTexts, ok = texts(value)
		case "dates":
			r.Dates, ok = datePairs(value)
			wanted = `an array of pairs such as ["1992", "    "]`
		case "title", "publisher", "date":
			err = fmt.Errorf("%s has the key %s, which must be %[2]ss", side, key.Str)
		default:
			setDetail(&r, key.Str, looseTexts(value))
		}
		if !ok {
			err = fmt.Errorf("%s.%s must be %s, not %.40s", side, key.Str, wanted, value.Raw)
		}
		return err == nil
	})
	if r.ID == "" {
		r.ID = pair.Get(side + "_id").String()
	}
	return r, err
}

// texts reads an array of texts, or one alone. A null is none.
func texts(value gjson.Result) (all []string, ok bool) {
	for _, item := range value.Array() {
		if item.Type == gjson.String {
			all = append(all, item.Str)
		} else if item.Type != gjson.Null {
			return nil, false
		}
	}
	return all, true
}

// datePairs reads dates as texts or numbers. One that is null or left out is none.
func datePairs(value gjson.Result) (all [][2]string, ok bool) {
	for _, item := range value.Array() {
		dates := [2]string{noDate, noDate}
		for i, date := range item.Array() {
			switch {
			case i == len(dates) || date.Type == gjson.JSON || date.IsBool():
				return nil, false
			case date.Type != gjson.Null:
				dates[i] = date.String()
			}
		}
		all = append(all, dates)
	}
	return all, true
}
