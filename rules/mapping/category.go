package mapping

import (
	"bytes"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/loaders/pid"
)

// NonClassified is the category of a row on which no test fires.
const NonClassified = "non classified"

// DefaultLists is the YAML of the built-in Lists.
//
//go:embed lists.yaml
var DefaultLists string

// Lists is the data of the categories B and E.
type Lists struct {
	Prefixes []string `json:"prefixes" yaml:"prefixes"`
	Clues    []string `json:"clues"    yaml:"clues"`
}

// ParseLists reads YAML or JSON. A list that it leaves out stays the built-in one.
func ParseLists(text []byte) (l Lists, err error) {
	for _, text := range [][]byte{[]byte(DefaultLists), text} {
		decoder := yaml.NewDecoder(bytes.NewReader(text))
		decoder.KnownFields(true)
		if err := decoder.Decode(&l); err != nil && !errors.Is(err, io.EOF) {
			return l, err
		}
	}
	for i, prefix := range l.Prefixes {
		l.Prefixes[i] = "10." + strings.TrimPrefix(strings.TrimSpace(prefix), "10.")
	}
	for i, clue := range l.Clues {
		l.Clues[i] = "/" + strings.TrimPrefix(strings.ToLower(strings.TrimSpace(clue)), "/")
	}
	return l, nil
}

// record is what the tests read of a Work or a Source.
type record struct {
	id                   string
	exists               bool
	gone                 string // how, if it was merged or deleted
	pids                 []pid.PID
	kind, version, title string
}

func (r *record) isWork() bool { return strings.HasPrefix(r.id, "W") }

func (r *record) doi() (doi, prefix string) {
	for _, p := range r.pids {
		if p.Scheme == "doi" {
			prefix, _, _ = strings.Cut(p.Value, "/")
			return p.Value, prefix
		}
	}
	return "", ""
}

// finding is a test that holds.
type finding struct {
	category, reason string
	values           []string
}

func found(category, format string, values ...string) finding {
	args := make([]any, len(values))
	for i, v := range values {
		args[i] = v
	}
	return finding{category, fmt.Sprintf(format, args...), values}
}

var (
	versionMark = regexp.MustCompile(`[./]v[0-9]{1,2}[./]|[^a-z]v[0-9]{1,2}$|/[0-9]{1,2}$`)
	noticeTypes = []string{"other", "peer-review", "editorial", "erratum", "letter"}
)

// findings returns every test that holds for records of one kind, in the order
// in which they are tried: the first is the row's category.
func (l Lists) findings(records []*record) (all []finding) {
	owner := map[pid.PID]string{}
	for _, r := range records {
		for _, p := range r.pids {
			if earlier := owner[p]; earlier != "" && earlier != r.id && p.Scheme != "wikidata" {
				all = append(all, found("A", "%s and %s share %s", earlier, r.id, p.String()))
			} else {
				owner[p] = r.id
			}
		}
		all = append(all, l.ofDOI(r)...)
	}
	if _, prefix := records[0].doi(); prefix != "" && len(prefixes(records)) == 1 {
		i := slices.IndexFunc(records, func(r *record) bool { return slices.Contains(noticeTypes, r.kind) })
		if i >= 0 {
			notice := records[i]
			all = append(all, found("F", "%s has the type %s, and all DOIs have the prefix %s",
				notice.id, notice.kind, prefix))
		}
		if len(records) == 2 {
			all = append(all, found("C", "%s and %s have the one DOI prefix %s", records[0].id, records[1].id, prefix))
		}
	}
	return all
}

func (l Lists) ofDOI(r *record) (all []finding) {
	doi, prefix := r.doi()
	if mark := versionMark.FindString(doi); mark != "" {
		all = append(all, found("D", "the DOI of %s, %s, has the version mark %s", r.id, doi, mark))
	}
	if slices.Contains(l.Prefixes, prefix) && (r.version == "submittedVersion" || r.version == "acceptedVersion") {
		all = append(all, found("B", "%s is a %s under the repository prefix %s", r.id, r.version, prefix))
	}
	i := slices.IndexFunc(l.Clues, func(clue string) bool { return strings.HasPrefix(doi[len(prefix):], clue) })
	if i >= 0 {
		all = append(all, found("E", "the DOI of %s, %s, has the preprint clue %s", r.id, doi, l.Clues[i]))
	}
	return all
}

// prefixes returns the distinct DOI prefixes of records, with "" for one without a DOI.
func prefixes(records []*record) (all []string) {
	for _, r := range records {
		if _, prefix := r.doi(); !slices.Contains(all, prefix) {
			all = append(all, prefix)
		}
	}
	return all
}

// obstacle is a reason why the tests cannot be run, as the cause and the detail of a warning.
type obstacle struct{ cause, detail string }

func obstacles(records []*record) (all []obstacle) {
	for _, r := range records {
		if !r.exists {
			all = append(all, obstacle{"id without a record", strings.TrimSpace(r.id + " has no record " + r.gone)})
		}
	}
	if slices.ContainsFunc(records, func(r *record) bool { return r.isWork() != records[0].isWork() }) {
		all = append(all, obstacle{"mixed kinds", "it mixes Works and Sources"})
	}
	return all
}

// hints says what the graph shows about a row that has no category.
func hints(records []*record) (all []string) {
	for _, obstacle := range obstacles(records) {
		all = append(all, obstacle.detail)
	}
	works := slices.DeleteFunc(slices.Clone(records), func(r *record) bool { return !r.isWork() || !r.exists })
	if distinct := slices.DeleteFunc(prefixes(works), func(p string) bool { return p == "" }); len(distinct) > 1 {
		all = append(all, "different DOI prefixes: "+strings.Join(distinct, ", "))
	}
	if slices.Contains(prefixes(works), "") {
		all = append(all, "a Work has no DOI")
	}
	if len(works) > 2 {
		all = append(all, fmt.Sprintf("more than two Works: %d", len(works)))
	}
	titled := map[string]string{}
	for _, r := range records {
		key := strings.ToLower(strings.Join(strings.Fields(r.title), " "))
		if other := titled[key]; other != "" && key != "" {
			return append(all, fmt.Sprintf("equal titles: %s and %s", other, r.id))
		}
		titled[key] = r.id
	}
	return all
}
