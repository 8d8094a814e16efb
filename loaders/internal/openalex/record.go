package openalex

import (
	"cmp"
	"errors"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/pid"
)

var (
	anyID     = regexp.MustCompile(`"id"\s*:\s*"https?:\\?/\\?/openalex\.org\\?/`)
	emptyPage = regexp.MustCompile(`(?s)^\s*\{\s*"meta"\s*:.*"results"\s*:\s*\[\s*\]`)
)

// Recognise reports whether a document starts with Works or Sources, whose keys
// may come in any order. The files of the other entities are not read any further.
func Recognise(d *input.Document) bool {
	if !strings.Contains(d.Head, "openalex.org") {
		return d.Complete && strings.Contains(d.Head, `"results"`) && emptyPage.MatchString(d.Head)
	}
	for _, id := range gjson.GetMany(d.Head, "id", "results.0.id", "0.id") {
		if parsed, ok := ParseID(id.Str); ok && strings.Contains(id.Str, "openalex.org") {
			return parsed.Matters()
		}
	}
	// The first record is broken, or its id lies beyond the head.
	return d.IsJSONLines() && anyID.MatchString(d.Head) && !strings.Contains(d.Head, `"@id"`)
}

// Record is what is kept of a Work or a Source.
type Record struct {
	ID                                  ID
	Updated, Type, Version, Title, Date string
	Publisher, VenueName                string
	Venue                               ID
	PIDs                                []pid.PID
	// Nulls are the keys in ids that have null for a value.
	Nulls []string
	// Results is set, and nothing else, if the text is a page of the API.
	Results gjson.Result
}

// fields are the top-level members that matter.
type fields struct {
	id, ids, kind, title, name, date, updated, location, hostVenue, publisher, results gjson.Result
}

func (f *fields) slot(key string) *gjson.Result {
	switch key {
	case "id":
		return &f.id
	case "ids":
		return &f.ids
	case "type":
		return &f.kind
	case "title":
		return &f.title
	case "display_name":
		return &f.name
	case "publication_date":
		return &f.date
	case "updated_date":
		return &f.updated
	case "primary_location":
		return &f.location
	case "host_venue":
		return &f.hostVenue
	case "host_organization_name", "publisher":
		return &f.publisher
	case "results":
		return &f.results
	}
	return nil
}

// hasHead reports whether all of a Work is there but its date of update.
func (f *fields) hasHead() bool {
	return f.kind.Exists() && f.location.IsObject() && f.ids.Exists() && f.title.Exists() && f.date.Exists() &&
		f.id.Exists()
}

// Parse reads a record.
//
// All that is wanted of a Work stands in its first and its last few hundred
// bytes, and to parse the 18,000 between them would cost as much again as to
// decompress them. So those two parts are parsed and checked, and of the rest it
// is only checked that its braces and quotes pair up. If anything is amiss or
// in another order, the whole is checked and parsed.
func Parse(text string) (Record, error) {
	text = strings.TrimSpace(text)
	f, ok := parseEnds(text)
	if !ok {
		if _, cause := input.CheckJSON(text); cause != "" {
			return Record{}, errors.New(cause)
		}
		if !strings.HasPrefix(text, "{") {
			return Record{}, errors.New("expected an object")
		}
		f = fields{}
		gjson.Parse(text).ForEach(func(key, value gjson.Result) bool {
			if slot := f.slot(key.Str); slot != nil {
				*slot = value
			}
			return true
		})
	}
	if !f.id.Exists() && f.results.IsArray() {
		return Record{Results: f.results}, nil
	}
	return f.record()
}

// parseEnds reads a Work by its two ends, as Parse describes, or reports that the whole must be parsed.
func parseEnds(text string) (f fields, ok bool) {
	const reach = 8 << 10
	tail := text[max(0, len(text)-512):]
	at := strings.LastIndex(tail, `"updated_date"`)
	if at < 0 || len(text) < 2048 || text[0] != '{' {
		return f, false
	}
	tail = "{" + tail[at:]
	end := 0
	gjson.Parse(text[:min(len(text), reach)]).ForEach(func(key, value gjson.Result) bool {
		if slot := f.slot(key.Str); slot != nil {
			*slot = value
			if f.hasHead() {
				end = value.Index + len(value.Raw)
			}
		}
		return end == 0
	})
	count := func(c string) int { return strings.Count(text, c) }
	if end == 0 || end >= reach {
		return f, false
	}
	isPaired := count("{") == count("}") && count(`"`)%2 == 0
	if !isPaired || !gjson.Valid(text[:end]+"}") || !gjson.Valid(tail) {
		return f, false
	}
	f.updated = gjson.Get(tail, "updated_date")
	return f, true
}

// firstText returns the first of some values that is a string with text.
func firstText(values ...gjson.Result) string {
	for _, v := range values {
		if v.Type == gjson.String && v.Str != "" {
			return v.Str
		}
	}
	return ""
}

func (f *fields) record() (r Record, err error) {
	var ok bool
	if r.ID, ok = ParseID(f.id.Str); !ok {
		return r, errors.New("the record has no OpenAlex id")
	}
	r.Updated = firstText(f.updated)
	r.Type = firstText(f.kind)
	r.Title = firstText(f.title, f.name)
	r.Date = firstText(f.date)
	r.Publisher = firstText(f.publisher)
	location := f.location
	source := f.location.Get("source")
	if len(location.Raw) <= len("null") {
		location, source = f.hostVenue, f.hostVenue
	}
	r.Version = firstText(location.Get("version"))
	source.ForEach(func(key, value gjson.Result) bool {
		switch key.Str {
		case "id":
			r.Venue, _ = ParseID(value.Str) // a venue need not have one
		case "display_name":
			r.VenueName = firstText(value)
		case "host_organization_name", "publisher":
			r.Publisher = cmp.Or(firstText(value), r.Publisher)
		}
		return true
	})
	r.readIDs(f.ids)
	for _, kept := range [...]string{f.title.Raw, f.name.Raw, f.ids.Raw, source.Raw, f.publisher.Raw, f.kind.Raw} {
		if _, cause := input.CheckText(kept); cause != "" {
			return r, errors.New(cause)
		}
	}
	return r, nil
}

func (r *Record) readIDs(ids gjson.Result) {
	add := func(scheme string, v gjson.Result) {
		if p := pid.New(scheme, v.String()); p.Value != "" && v.Type != gjson.JSON {
			r.PIDs = append(r.PIDs, p)
		}
	}
	var linking gjson.Result
	listed := false
	ids.ForEach(func(key, value gjson.Result) bool {
		switch isWork := r.ID.Letter == 'W'; {
		case value.Type == gjson.Null:
			r.Nulls = append(r.Nulls, key.Str)
		case isWork && (key.Str == "doi" || key.Str == "pmid" || key.Str == "pmcid"), !isWork && key.Str == "wikidata":
			add(key.Str, value)
		case !isWork && key.Str == "issn_l":
			linking = value
		case !isWork && key.Str == "issn":
			before := len(r.PIDs)
			for _, issn := range value.Array() {
				add("issn", issn)
			}
			listed = len(r.PIDs) > before
		}
		return true
	})
	if !listed {
		add("issn", linking)
	}
}
