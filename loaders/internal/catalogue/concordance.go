package catalogue

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/notation"
)

func concordanceLayout(d *input.Document) (table.Layout, bool) {
	if !strings.Contains(strings.ToLower(d.Head[:min(len(d.Head), 4096)]), "notation") {
		return table.Layout{}, false
	}
	return table.Find(d.Head, func(columns []string) bool {
		for i, name := range columns {
			columns[i] = strings.ReplaceAll(name, "_", "")
		}
		return slices.Contains(columns, "fromnotation") && slices.Contains(columns, "tonotation")
	})
}

func isConcordance(d *input.Document) bool {
	_, ok := concordanceLayout(d)
	return ok
}

var (
	schemesInName = regexp.MustCompile(`^([A-Z]+)_([A-Z]+)([_.]|$)`)
	commonSchemes = []string{"RVK", "BK", "DDC", "GND", "LCSH", "STW", "MSC", "THESOZ", "IXTHEO"}
)

// schemesOfFile reads a name of the form FROM_TO_topic.csv.
func (f file) schemesOfFile() (from, to notation.Scheme) {
	if m := schemesInName.FindStringSubmatch(strings.ToUpper(f.Name)); m != nil {
		first := slices.Contains(commonSchemes, m[1])
		second := slices.Contains(commonSchemes, m[2])
		if first && second || (first || second) && m[3] == "_" {
			return notation.Scheme(m[1]), notation.Scheme(m[2])
		}
	}
	const note = "%s is read as mappings from RVK to BK; for other schemes name it FROM_TO_topic.csv"
	f.Note(fmt.Sprintf(note, f.Place))
	return notation.RVK, notation.BK
}

// readConcordance reads the tables that people keep, and those that a mapping server exports.
func readConcordance(f file, w *input.Worker) error {
	layout, ok := concordanceLayout(f.Document.Document)
	if !ok {
		return errors.New("it has no header with fromNotation and toNotation")
	}
	var (
		fromScheme, toScheme notation.Scheme
		previous             string
	)
	if !slices.Contains(layout.Columns, "fromscheme") || !slices.Contains(layout.Columns, "toscheme") {
		fromScheme, toScheme = f.schemesOfFile()
	}
	layout.Warn = func(line int, detail string) { f.Warn(line, "Windows-1252", detail) }
	least := 1 + max(slices.Index(layout.Columns, "fromnotation"), slices.Index(layout.Columns, "tonotation"))
	return layout.ReadLines(f, least, func(row table.Row) error {
		scheme := func(column string, otherwise notation.Scheme) notation.Scheme {
			return cmp.Or(notation.SchemeOf(row.Get(column)), notation.Scheme(row.Get(column)), otherwise)
		}
		m := jskos.Mapping{FromScheme: scheme("fromscheme", fromScheme), ToScheme: scheme("toscheme", toScheme)}
		previous = cmp.Or(row.Get("fromnotation"), previous)
		m.Type, ok = jskos.TypeOf(row.Get("type"))
		switch {
		case row.Fault != "":
			previous = ""
			return f.skip(w, row.Line, "invalid row", row.Fault)
		case previous == "":
			return f.skip(w, row.Line, "invalid row", "fromNotation is empty, and there is none before it to repeat")
		case !ok:
			detail := fmt.Sprintf("the type %.40q is none of exact, narrow, broad, close and related", row.Get("type"))
			return f.skip(w, row.Line, "invalid row", detail)
		}
		m.From = []jskos.Member{jskos.NewMember(m.FromScheme, previous, "")}
		for _, column := range row.Columns {
			if target := row.Get(column); strings.TrimRight(column, "0123456789") == "tonotation" && target != "" {
				m.To = append(m.To, jskos.NewMember(m.ToScheme, target, ""))
			}
		}
		if creator := row.Get("creator"); creator != "" {
			m.Creators = []string{creator}
		}
		return f.addMapping(w, row.Line, m)
	})
}
