package catalogue

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/notation"
)

func concordanceLayout(d *input.Document) (table.Layout, bool) {
	// Most documents are no concordance, and this is the cheap way to tell.
	if !strings.Contains(d.Head, "otation") && !strings.Contains(d.Head, "OTATION") {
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
	commonSchemes = []string{"RVK", "BK", "DDC", "GND", "LCSH", "STW", "MSC", "THESOZ", "IXTHEO", "SDNB", "NSK"}
)

// schemesOfName reads a name of the form FROM_TO_topic.csv.
func schemesOfName(name string) (from, to notation.Scheme, ok bool) {
	m := schemesInName.FindStringSubmatch(strings.ToUpper(name))
	if m == nil {
		return "", "", false
	}
	first := slices.Contains(commonSchemes, m[1])
	second := slices.Contains(commonSchemes, m[2])
	return notation.Scheme(m[1]), notation.Scheme(m[2]), first && second || (first || second) && m[3] == "_"
}

func isTargetColumn(column string) bool {
	return strings.TrimRight(column, "0123456789") == "tonotation"
}

// endsInText reports whether the last column is a caption, a remark or a name, in which people leave a separator
// without quotes.
func endsInText(columns []string) bool {
	named := table.Named(columns)
	last := named[len(named)-1]
	return !isTargetColumn(last) && !slices.Contains([]string{"fromnotation", "fromscheme", "toscheme", "type"}, last)
}

// readConcordance reads the tables that people keep, and those that a mapping server exports.
func readConcordance(f file, w *input.Worker) error {
	layout, ok := concordanceLayout(f.Document.Document)
	if !ok {
		return errors.New("it has no header with fromNotation and toNotation")
	}
	layout.Lenient = true
	layout.Comments = true
	layout.LastIsText = endsInText(layout.Columns)
	layout.Least = 1 + max(slices.Index(layout.Columns, "fromnotation"), slices.Index(layout.Columns, "tonotation"))

	rows := concordanceRows{fromScheme: notation.RVK, toScheme: notation.BK}
	from, to, isNamed := schemesOfName(f.Name)
	if isNamed {
		rows.fromScheme, rows.toScheme = from, to
		if err := f.replaceNamesakes(w, graph.Quad{P: graph.IRI(mappingType)}); err != nil {
			return err
		}
	} else if !slices.Contains(layout.Columns, "fromscheme") || !slices.Contains(layout.Columns, "toscheme") {
		const note = "%s is read as mappings from RVK to BK; for other schemes name it FROM_TO_topic.csv"
		f.Note(fmt.Sprintf(note, f.Place))
	}
	if slices.Contains(layout.Columns, "fromscheme") && slices.Contains(layout.Columns, "toscheme") {
		rows = concordanceRows{}
	}
	mappings := f.newMappings()
	return format.ReadTable(f.Document, w, layout, func(row table.Row) error {
		m, err := rows.mapping(row)
		if err != nil {
			return f.skip(w, row.Line, "invalid row", err.Error())
		}
		if strings.EqualFold(string(m.FromScheme), string(notation.DDC)) && notation.MayLackZeros(rows.source) {
			const text = "the DDC number %s may have lost leading zeros, as in a spreadsheet, " +
				"so the mapping is not used"
			f.Warn(row.Line, "lost zeros", fmt.Sprintf(text, rows.source))
		}
		return mappings.add(w, row.Line, m)
	})
}

// concordanceRows reads the rows of a concordance in their order.
type concordanceRows struct {
	// The schemes are those of a row that names none.
	fromScheme, toScheme notation.Scheme
	// source is the last fromNotation, which an empty one repeats.
	source string
}

func schemeIn(cell string, otherwise notation.Scheme) notation.Scheme {
	return cmp.Or(notation.SchemeOf(cell), notation.Scheme(cell), otherwise)
}

func (c *concordanceRows) mapping(row table.Row) (jskos.Mapping, error) {
	if row.Fault != "" {
		c.source = ""
		return jskos.Mapping{}, errors.New(row.Fault)
	}
	c.source = cmp.Or(row.Get("fromnotation"), c.source)
	if c.source == "" {
		return jskos.Mapping{}, errors.New("fromNotation is empty, and there is none before it to repeat")
	}
	relation, ok := jskos.TypeOf(row.Get("type"))
	if !ok {
		const text = "the type %.40q is none of exact, narrow, broad, close and related"
		return jskos.Mapping{}, fmt.Errorf(text, row.Get("type"))
	}
	var m jskos.Mapping
	m.Statement = jskos.Statement{
		FromScheme: schemeIn(row.Get("fromscheme"), c.fromScheme),
		ToScheme:   schemeIn(row.Get("toscheme"), c.toScheme),
		Type:       relation,
	}
	m.From = []jskos.Member{jskos.NewMember(m.FromScheme, c.source, "")}
	for _, column := range row.Columns {
		if isTargetColumn(column) && row.Get(column) != "" {
			m.To = append(m.To, jskos.NewMember(m.ToScheme, row.Get(column), ""))
		}
	}
	if creator := row.Get("creator"); creator != "" {
		m.Creators = []string{creator}
	}
	return m, nil
}
