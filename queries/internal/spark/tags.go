package spark

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/quadtable"
)

// spellings gives each language tag of a table the spelling that came first, as a store does. Parts that were written
// apart may differ, and "a"@pt-br would not join "a"@pt-BR.
type spellings struct {
	// first has the end of a literal, such as "@pt-BR", by the same in lower case.
	first  map[string]string
	differ bool
}

func spellingsOf(parts []quadtable.Part) spellings {
	s := spellings{first: map[string]string{}}
	for _, part := range parts {
		for _, tag := range part.Tags {
			s.add(tag)
		}
	}
	return s
}

func (s *spellings) add(tag string) {
	ending := "@" + tag
	lower := strings.ToLower(ending)
	if s.first[lower] == "" {
		s.first[lower] = ending
	}
	s.differ = s.differ || s.first[lower] != ending
}

// list returns the tags, each in its one spelling.
func (s *spellings) list() (tags []string) {
	for _, ending := range s.first {
		tags = append(tags, ending[1:])
	}
	slices.Sort(tags)
	return tags
}

// endingOfObject is SQL for what follows the text of a literal in the column o, and NULL for other terms.
const endingOfObject = `CASE WHEN startswith(o, '"') THEN substring_index(o, '"', -1) END`

// respell returns the columns s, p, o and g of some quads, and some further ones, with the table's spellings in o.
func (s *spellings) respell(quads Statement, further ...string) Statement {
	first, _ := json.Marshal(s.first) // which cannot fail for strings
	args := map[string]string{"spellings": string(first)}
	maps.Copy(args, quads.Args)
	ending := "try_element_at(from_json(:spellings, 'MAP<STRING, STRING>'), lower(" + endingOfObject + "))"
	object := "coalesce(concat(left(o, length(o) - length(" + endingOfObject + ")), " + ending + "), o) AS o"
	columns := append([]string{"s", "p", object, "g"}, further...)
	return Statement{SQL: "SELECT " + strings.Join(columns, ", ") + " FROM (" + quads.SQL + ")", Args: args}
}
