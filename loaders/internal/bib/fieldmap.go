package bib

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/loaders/marc"
)

// FieldMap says which fields of a record hold its id, title, publishers, dates and
// PIDs. What it leaves out is taken from where the record's own format has it.
type FieldMap struct{ selectors map[string][]fieldSelector }

// fieldSelector is a tag, with the subfields and the character positions to take of it.
type fieldSelector struct {
	tag, codes string
	from, to   int // to is exclusive, and 0 for the whole
}

var fieldMapKeys = []string{
	"id", "title", "publishers", "date1", "date2", "date_text", "isbn", "issn", "doi",
	"authors", "venue", "pages", "edition", "volume",
}

var builtinFieldMaps = map[string]FieldMap{
	"unimarc": builtinFieldMap(map[string]string{
		"id":         "001",
		"title":      "200 $a $d $e $h $i $v",
		"publishers": "210 $c, 214 $c",
		"date1":      "100 $a 9-12",
		"date2":      "100 $a 13-16",
		"date_text":  "210 $d, 214 $d",
		"isbn":       "010 $a",
		"issn":       "011 $a",
		"doi":        "017 $a",
	}),
	"marc21": builtinFieldMap(map[string]string{
		"id":         "001",
		"title":      "245 $a $b $n $p",
		"publishers": "260 $b, 264 $b",
		"date1":      "008 7-10",
		"date2":      "008 11-14",
		"date_text":  "260 $c, 264 $c",
		"isbn":       "020 $a",
		"issn":       "022 $a",
		"doi":        "024 $a",
	}),
	"pica": builtinFieldMap(map[string]string{
		"id":         "003@ $0",
		"title":      "021A $a $d",
		"publishers": "033A $n",
		"date1":      "011@ $a",
		"date2":      "011@ $b",
		"date_text":  "011@ $n",
		"isbn":       "004A $0 $A",
		"issn":       "005A $0",
		"doi":        "004V $0",
	}),
}

// builtinDetailMaps stand apart from builtinFieldMaps, by which a load tells what it has passed over.
var builtinDetailMaps = map[string]FieldMap{
	"unimarc": builtinFieldMap(map[string]string{
		"authors": "700 $a $b, 701 $a $b, 702 $a $b, 710 $a $b, 711 $a $b, 712 $a $b",
		"venue":   "461 $t, 463 $t",
		"pages":   "215 $a",
		"edition": "205 $a",
		"volume":  "200 $h $v",
	}),
	"marc21": builtinFieldMap(map[string]string{
		"authors": "100 $a, 110 $a $b, 111 $a, 700 $a, 710 $a $b, 711 $a",
		"venue":   "773 $t",
		"pages":   "300 $a",
		"edition": "250 $a",
		"volume":  "245 $n",
	}),
	"pica": builtinFieldMap(map[string]string{
		"authors": "028A $a $d $A $D $8, 028B $a $d $A $D $8, 028C $a $d $A $D $8, 029A $a $8, 029F $a $8",
		"venue":   "039B $t",
		"pages":   "031A $h, 034D $a",
		"edition": "032@ $a",
		"volume":  "031A $d, 036C $l",
	}),
}

func builtinFieldMap(texts map[string]string) FieldMap {
	m := FieldMap{map[string][]fieldSelector{}}
	for key, text := range texts {
		if err := m.add(key, text); err != nil {
			panic(err) // the texts are part of the binary
		}
	}
	return m
}

// BuiltinFieldMap returns the map of "unimarc", "marc21" or "pica".
func BuiltinFieldMap(name string) (_ FieldMap, ok bool) {
	name = strings.NewReplacer(" ", "", "-", "").Replace(name)
	name = strings.ToLower(name)
	m, ok := builtinFieldMaps[name]
	if !ok {
		return m, false
	}
	selectors := maps.Clone(m.selectors)
	maps.Copy(selectors, builtinDetailMaps[name].selectors)
	return FieldMap{selectors}, true
}

// ParseFieldMap reads YAML or JSON that gives each key a selector, or a list of them.
func ParseFieldMap(text []byte) (FieldMap, error) {
	var nodes map[string]yaml.Node
	if err := yaml.Unmarshal(text, &nodes); err != nil {
		return FieldMap{}, fmt.Errorf("it must have lines such as \"title: 200 $a $e\" (%s)",
			strings.TrimPrefix(err.Error(), "yaml: "))
	}
	m := FieldMap{map[string][]fieldSelector{}}
	for _, key := range slices.Sorted(maps.Keys(nodes)) {
		node := nodes[key]
		if err := m.addNode(key, &node); err != nil {
			return FieldMap{}, fmt.Errorf("line %d, the key %q: %w", node.Line, key, err)
		}
	}
	return m, nil
}

func (m FieldMap) addNode(key string, node *yaml.Node) error {
	if !slices.Contains(fieldMapKeys, key) {
		return errors.New("it is not known; the keys are " + strings.Join(fieldMapKeys, ", "))
	}
	items := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		items = node.Content
	}
	// An empty list still gives the key, so that the record's own format is not asked.
	m.selectors[key] = nil
	for _, item := range items {
		if err := m.add(key, item.Value); err != nil {
			return err
		}
	}
	return nil
}

var selectorPattern = regexp.MustCompile(`^(\w{3}|\d{3}[A-Z@])((?:\s*\$\w)*)(?:[\s/]+(\d{1,4})-(\d{1,4}))?$`)

func (m FieldMap) add(key, texts string) error {
	for text := range strings.SplitSeq(texts, ",") {
		parts := selectorPattern.FindStringSubmatch(strings.TrimSpace(text))
		if parts == nil {
			return fmt.Errorf("%q is not a field, such as 001, 200 $a $e or 100 $a 9-12", text)
		}
		s := fieldSelector{
			tag:   parts[1],
			codes: strings.Join(strings.Fields(strings.ReplaceAll(parts[2], "$", "")), ""),
		}
		if parts[3] != "" {
			s.from, _ = strconv.Atoi(parts[3]) // the pattern has checked both
			last, _ := strconv.Atoi(parts[4])
			s.to = last + 1
			if last < s.from {
				return fmt.Errorf("the positions in %q end before they start", text)
			}
		}
		m.selectors[key] = append(m.selectors[key], s)
	}
	return nil
}

// pick returns what a key selects, field by field in record order.
func (m FieldMap) pick(key string, fallback FieldMap, fields []marc.Field) (picked [][]string) {
	selectors, given := m.selectors[key]
	if !given {
		selectors = fallback.selectors[key]
	}
	for i := range fields {
		for _, s := range selectors {
			if fields[i].Tag == s.tag {
				picked = append(picked, s.values(&fields[i]))
			}
		}
	}
	return picked
}

// EachUnread visits what the built-in map of a format takes nothing from: a tag such as "650", or in a field that it
// does read, a subfield such as "245 $c".
func EachUnread(format string, fields []marc.Field, visit func(path string)) {
	for _, f := range fields {
		codes, isRead := builtinFieldMaps[format].codesOf(f.Tag)
		if !isRead {
			visit(f.Tag)
			continue
		}
		for _, s := range f.Subfields {
			if codes != "" && strings.IndexByte(codes, s.Code) < 0 {
				visit(fmt.Sprintf("%s $%c", f.Tag, s.Code))
			}
		}
	}
}

// codesOf returns the codes that a map names for a tag.
func (m FieldMap) codesOf(tag string) (codes string, isRead bool) {
	for _, selectors := range m.selectors {
		for _, s := range selectors {
			if s.tag == tag {
				codes += s.codes
				isRead = true
			}
		}
	}
	return codes, isRead
}

// values returns the selected subfields of a field; all of them if the selector names none.
func (s fieldSelector) values(f *marc.Field) (values []string) {
	if f.Subfields == nil && s.codes == "" {
		values = append(values, f.Value)
	}
	for _, sub := range f.Subfields {
		if s.codes == "" || strings.IndexByte(s.codes, sub.Code) >= 0 {
			values = append(values, sub.Value)
		}
	}
	if s.to == 0 {
		return values
	}
	for i := range values {
		runes := []rune(values[i])
		values[i] = string(runes[min(s.from, len(runes)):min(s.to, len(runes))])
	}
	return values
}
