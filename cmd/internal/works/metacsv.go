package works

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// metaTypes has Meta's names for the types of OpenAlex and OpenAIRE that it calls otherwise.
var metaTypes = map[string]string{
	"article": "journal article", "review": "journal article", "letter": "journal article",
	"erratum": "journal article", "retraction": "retraction notice", "software": "computer program",
}

// metaType returns the type in Meta's words, or "" if it has none for it. An article is a journal's only if it has a
// venue, because OpenAlex calls much else so.
func (r Record) metaType() string {
	name := strings.ReplaceAll(string(r.Type), "-", " ")
	if metacsv.ClassOf(name) != "" || name == "other" {
		return name
	}
	if metaTypes[name] == "journal article" && r.Venue == "" {
		return ""
	}
	return metaTypes[name]
}

// MetaRow returns the record as a row of Meta's CSV format, in the order of metacsv.Columns. Unless it was
// read with Reader.AsInMeta, it has only the identifiers of the schemes that Meta knows.
func (r Record) MetaRow() []string {
	publishers := slices.Clone(r.publishers)
	for i, publisher := range publishers {
		// A semicolon would make two publishers of one, and give its identifiers to the second.
		publishers[i].Name = Text(strings.ReplaceAll(string(publisher.Name), ";", ""))
	}
	if !slices.ContainsFunc(publishers, func(p Person) bool { return p.Name != "" }) {
		publishers = []Person{{Name: r.Publisher}}
	}
	var publisherItems []string
	for _, publisher := range publishers {
		if publisher.Name != "" {
			publisherItems = append(publisherItems, r.metaItem(string(publisher.Name), publisher.ids))
		}
	}
	return []string{
		r.metaIDs(r.IDs), string(r.Title), r.metaPeople(r.Authors), string(r.Date),
		r.metaItem(string(r.Venue), r.venueIDs), string(r.Volume), string(r.Issue), string(r.Pages), r.metaType(),
		strings.Join(publisherItems, "; "), r.metaPeople(r.Editors),
	}
}

func (r Record) metaIDs(all []string) string {
	if r.isAsInMeta {
		return strings.Join(all, " ")
	}
	isForeign := func(id string) bool {
		scheme, _, _ := strings.Cut(id, ":")
		return !metacsv.IsScheme(scheme) || strings.Contains(id, " ")
	}
	return strings.Join(slices.DeleteFunc(slices.Clone(all), isForeign), " ")
}

// metaItem writes "Name [ids]". As in Meta's dumps, what has no name is left out.
func (r Record) metaItem(name string, all []string) string {
	known := r.metaIDs(all)
	if name == "" || known == "" {
		return name
	}
	return name + " [" + known + "]"
}

// inName takes out of a person's name what would end it in a cell.
var inName = strings.NewReplacer(";", "", "[", "(", "]", ")")

func (r Record) metaPeople(people []Person) string {
	var items []string
	for _, p := range people {
		name := string(p.Name)
		if cmp.Or(p.family, p.given) != "" {
			name = strings.TrimSpace(p.family + ", " + p.given)
		}
		known := p.ids
		if !r.isAsInMeta {
			// Meta has no OpenAlex ids for people.
			isOfOpenAlex := func(id string) bool { return strings.HasPrefix(id, "openalex:") }
			known = slices.DeleteFunc(slices.Clone(known), isOfOpenAlex)
		}
		if name != "" {
			items = append(items, r.metaItem(inName.Replace(name), known))
		}
	}
	return strings.Join(items, "; ")
}
