package comparison

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders"
)

// setDetail gives a record a value that counts only for the probability. It passes over a key that names none.
func setDetail(r *loaders.BibRecord, key string, values []string) {
	if len(values) == 0 {
		return
	}
	switch key {
	case "authors", "author":
		r.Authors = append(r.Authors, values...)
	case "year":
		r.DateTexts = append(r.DateTexts, values...)
	case "venue", "venues", "journal":
		r.Venue = strings.Join(values, " ")
	case "pages", "extent":
		r.Pages = joinPages(values)
	case "edition", "editions":
		r.Edition = strings.Join(values, " ")
	case "volume":
		r.Volume = strings.Join(values, " ")
	}
}

// joinPages takes two bare numbers for the first and the last page.
func joinPages(values []string) string {
	if len(values) == 2 && strings.Trim(values[0]+values[1], "0123456789") == "" {
		return values[0] + "-" + values[1]
	}
	return strings.Join(values, " ")
}

// nameKeys are those under which an object has a name or its parts.
var nameKeys = []string{"name", "display_name", "literal", "title", "family", "given", "last", "first"}

// looseTexts returns the texts and numbers in a value of any shape. An object gives its name.
func looseTexts(value gjson.Result) (all []string) {
	for _, item := range value.Array() {
		var parts []string
		switch {
		case item.Type == gjson.String || item.Type == gjson.Number:
			parts = []string{item.String()}
		case item.IsArray():
			parts = scalarTexts(item.Array())
		case item.IsObject():
			parts = scalarTexts(gjson.GetMany(item.Raw, nameKeys...))
		}
		if parts != nil {
			all = append(all, strings.Join(parts, " "))
		}
	}
	return all
}

func scalarTexts(values []gjson.Result) (all []string) {
	for _, value := range values {
		if value.Type == gjson.String || value.Type == gjson.Number {
			all = append(all, value.String())
		}
	}
	return all
}
