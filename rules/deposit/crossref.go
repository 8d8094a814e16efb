package deposit

import (
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// The types whose ISSN or ISBN is their own, and those whose is their venue's.
var (
	issnOwner = byType(map[string]string{
		"book series,book set,journal,proceedings series,series,standard series": "id",
		"book,data file,dataset,edited book,journal article,journal volume,journal issue,monograph,peer review," +
			"proceedings,reference book,reference entry,report,report series": "venue",
	})
	isbnOwner = byType(map[string]string{
		"book,dissertation,edited book,monograph,reference book,report,standard": "id",
		"book chapter,book part,book section,book track,reference entry":         "venue",
	})
)

// FromCrossref returns the cells, in the order of metacsv.Columns, for a Crossref record.
func FromCrossref(record json.RawMessage) ([]string, error) {
	if !utf8.Valid(record) {
		return nil, errors.New("it is not UTF-8; save the file as UTF-8")
	}
	item := gjson.ParseBytes(record).Map()
	doi := pid.New("doi", first(item["DOI"]))
	if doi.Value == "" {
		return nil, errors.New("it has no DOI")
	}
	kind := strings.ReplaceAll(item["type"].String(), "-", " ")
	venue := plainText(first(item["container-title"]))
	ids := map[string][]string{"id": {doi.String()}}
	issnTo := issnOwner[kind]
	if kind == "report series" && venue == "" {
		issnTo = "id"
	}
	ids[isbnOwner[kind]] = append(ids[isbnOwner[kind]], validIDs("isbn", item["ISBN"])...)
	ids[issnTo] = append(ids[issnTo], validIDs("issn", item["ISSN"])...)
	if venue != "" {
		venue = bracketed(venue, ids["venue"])
	}
	var member []string
	if number := item["member"].String(); number != "" {
		member = []string{"crossref:" + number[strings.LastIndexByte(number, '/')+1:]}
	}
	cells := map[string]string{
		"id":        strings.Join(ids["id"], " "),
		"title":     plainText(first(item["title"])),
		"author":    agents(item["author"]),
		"pub_date":  date(item["issued"]),
		"venue":     venue,
		"volume":    plainText(item["volume"].String()),
		"issue":     plainText(item["issue"].String()),
		"page":      pages(item["page"].String()),
		"type":      kind,
		"publisher": bracketed(agentName(item["publisher"]), member),
		"editor":    agents(item["editor"]),
	}
	row := metacsv.Columns()
	for i, column := range row {
		row[i] = cells[column]
	}
	return row, nil
}

// first returns a string, or the first of a list.
func first(value gjson.Result) string {
	for _, v := range value.Array() {
		return v.String()
	}
	return ""
}

// tag leaves alone a less-than sign in a formula.
var tag = regexp.MustCompile(`</?[A-Za-z][\w:.-]*(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*\s*/?>`)

// styleTag is a tag that formats text. Its groups are the slash of an end tag, and the name.
var styleTag = regexp.MustCompile(`(?i)<(/?)(i|b|u|p|em|strong|italic|bold|sub|sup|inf|sc|scp|tt|span|font|` +
	`(?:mml|jats):[\w-]+)(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*\s*>`)

// plainText returns text without markup, on one line.
func plainText(text string) string {
	text = tag.ReplaceAllString(text, "")
	// Some publishers have escaped their markup, and some twice.
	for range 2 {
		text = withoutStyles(html.UnescapeString(text))
	}
	return strings.Join(strings.Fields(text), " ")
}

// withoutStyles is for text that was escaped. There, angle brackets are the author's own, unless they make tags that
// format text and that are both opened and closed.
func withoutStyles(text string) string {
	seen := map[string]bool{}
	for _, parts := range styleTag.FindAllStringSubmatch(text, -1) {
		seen[strings.ToLower(parts[1]+parts[2])] = true
	}
	return styleTag.ReplaceAllStringFunc(text, func(written string) string {
		name := strings.ToLower(styleTag.FindStringSubmatch(written)[2])
		if seen[name] && seen["/"+name] {
			return ""
		}
		return written
	})
}

// validIDs returns the valid identifiers, each once. Crossref's older records write them as URLs.
func validIDs(scheme string, values gjson.Result) (ids []string) {
	for _, v := range values.Array() {
		text := v.String()
		text = text[strings.LastIndexByte(text, '/')+1:]
		if scheme == "isbn" {
			text = strings.NewReplacer("-", "", " ", "", "x", "X").Replace(text)
		}
		if p := pid.New(scheme, text); p.Valid() && !slices.Contains(ids, p.String()) {
			ids = append(ids, p.String())
		}
	}
	return ids
}

// bracketed writes Name [id id]. A name that ends as identifiers do gets empty brackets.
func bracketed(name string, ids []string) string {
	if ids == nil && !metacsv.ParseItem(name).Bracketed {
		return name
	}
	return strings.TrimSpace(name + " [" + strings.Join(ids, " ") + "]")
}

// separators would end an agent, or start its identifiers.
var separators = strings.NewReplacer(";", "", "[", "(", "]", ")")

func agentName(value gjson.Result) string { return separators.Replace(plainText(value.String())) }

// agents writes the cell of authors or editors.
func agents(list gjson.Result) string {
	var items []string
	for _, agent := range list.Array() {
		// A comma marks a person, and parts the names.
		part := func(key string) string { return strings.ReplaceAll(agentName(agent.Get(key)), ",", "") }
		name := strings.TrimSpace(part("family") + ", " + part("given"))
		if name == "," {
			name = part("name")
		}
		if item := bracketed(name, validIDs("orcid", agent.Get("ORCID"))); item != "" {
			items = append(items, item)
		}
	}
	return strings.Join(items, "; ")
}

// date writes YYYY, YYYY-MM or YYYY-MM-DD, as far as the parts are known.
func date(issued gjson.Result) string {
	var parts []string
	for i, part := range issued.Get("date-parts.0").Array() {
		if part.Int() <= 0 || i > 2 {
			break
		}
		digits := 2
		if i == 0 {
			digits = 4
		}
		parts = append(parts, fmt.Sprintf("%0*d", digits, part.Int()))
	}
	return strings.Join(parts, "-")
}

var (
	pageWord = regexp.MustCompile(`[\pL\pN]+(?:[.:/_][\pL\pN]+)*`)
	// pageLabel is an abbreviation of "page" that touches its number. A p alone may be part of the number.
	pageLabel    = regexp.MustCompile(`^(?i:pp?\.|pp)`)
	romanNumeral = regexp.MustCompile(`^(?i)m*(?:c[md]|d?c{0,4})(?:x[cl]|l?x{0,4})(?:i[xv]|v?i{0,4})$`)
)

// pages writes first-last. A page has a digit, or is a Roman numeral.
func pages(text string) string {
	var all []string
	for _, word := range pageWord.FindAllString(text, -1) {
		word = pageLabel.ReplaceAllString(word, "")
		if strings.ContainsFunc(word, unicode.IsNumber) || word != "" && romanNumeral.MatchString(word) {
			all = append(all, word)
		}
	}
	if all == nil {
		return ""
	}
	return all[0] + "-" + all[len(all)-1]
}
