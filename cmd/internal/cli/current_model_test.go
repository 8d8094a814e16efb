package cli_test

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
)

// model holds the records that a store should have. It follows docs/releases.md, and uses no code of the loaders.
type model map[*recordKind]map[string]record

// file is what a load brings of one kind.
type file struct {
	kind    *recordKind
	keys    []string
	records []record
}

// delivery is a load.
type delivery struct {
	files                 []file
	paths                 []string
	replaces, isSelective bool
}

func (m model) load(d delivery) {
	if d.replaces {
		for _, f := range d.files {
			m.drop(func(kind *recordKind) bool { return kind.section == f.kind.section })
		}
	}
	// The files are in the order of recordKinds, so the PIDs of the same load are known when OpenAlex comes.
	earlier := slices.Concat(m.records(works), m.records(journals))
	for _, f := range d.files {
		for _, r := range f.records {
			isTaken := m.put(f, r)
			if isTaken && d.isSelective && f.kind.source == "openalex" && !m.needs(r, earlier) {
				delete(m[f.kind], r.key)
			}
		}
	}
}

// put lets the keys that a copy has take the place of those of the record, unless the copy is dated earlier.
func (m model) put(f file, r record) (isTaken bool) {
	values := map[string]string{}
	maps.Copy(values, m[f.kind][r.key].values)
	if slices.Contains(f.keys, updatedDate) && r.values[updatedDate] < values[updatedDate] {
		return false
	}
	for key, value := range r.values {
		if key == wholeText || slices.Contains(f.keys, key) {
			values[key] = value
		}
	}
	if m[f.kind] == nil {
		m[f.kind] = map[string]record{}
	}
	m[f.kind][r.key] = record{key: r.key, values: values}
	return true
}

// needs reports whether Meta or an earlier record of OpenAlex has the PID of a record, or a mapping table its id.
func (m model) needs(r record, earlier []record) bool {
	pid := strings.TrimPrefix(strings.Trim(r.values["doi"]+r.values["issn"], `["]`), "https://doi.org/")
	return mentions(slices.Concat(m.records(metaData), m.records(metaRows), earlier), pid) ||
		mentions(m.records(tableRows), strings.TrimPrefix(r.key, "openalex:"))
}

func mentions(records []record, text string) bool {
	for _, r := range records {
		for _, value := range r.values {
			if strings.Contains(value, text) {
				return true
			}
		}
	}
	return false
}

func (m model) unload(source string) {
	m.drop(func(kind *recordKind) bool { return kind.source == source })
}

func (m model) drop(goes func(*recordKind) bool) {
	maps.DeleteFunc(m, func(kind *recordKind, _ map[string]record) bool { return goes(kind) })
}

func (m model) records(kind *recordKind) (records []record) {
	for _, key := range slices.Sorted(maps.Keys(m[kind])) {
		records = append(records, m[kind][key])
	}
	return records
}

func (m model) sources() (sources []string) {
	for _, f := range m.files() {
		sources = append(sources, f.kind.source)
	}
	return slices.Compact(sources)
}

// files returns all current records.
func (m model) files() (files []file) {
	for _, kind := range recordKinds {
		if len(m[kind]) > 0 {
			files = append(files, file{kind: kind, keys: kind.keys, records: m.records(kind)})
		}
	}
	return files
}

func (f file) isTable() bool { return f.keys != nil && filepath.Ext(f.kind.file) == ".csv" }

func (f file) content() []byte {
	var lines []string
	if f.isTable() {
		lines = append(lines, strings.Join(f.keys, ","))
	}
	for _, r := range f.records {
		lines = append(lines, f.line(r))
	}
	return []byte(strings.Join(lines, "\n") + "\n")
}

func (f file) line(r record) string {
	var cells, members []string
	for _, key := range f.keys {
		cells = append(cells, r.values[key])
		if r.values[key] != "" {
			members = append(members, quoted(key)+":"+r.values[key])
		}
	}
	switch {
	case f.keys == nil:
		return r.values[wholeText]
	case f.isTable():
		return strings.Join(cells, ",")
	}
	return "{" + strings.Join(members, ",") + "}"
}
