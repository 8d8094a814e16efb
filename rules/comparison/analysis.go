package comparison

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
)

// Analysis says which checks make a grade. A floor of 0 turns its check off.
type Analysis struct {
	Name           string `json:"name"`
	TitleFloor     int    `json:"TITLE_MIN_SCORE"`
	RatiosNeeded   int    `json:"NB_TITLE_OK"`
	PublisherFloor int    `json:"PUBLISHER_MIN_SCORE"`
	UseDates       bool   `json:"USE_DATE"`
}

// DefaultAnalyses returns the four established analyses, of which the first is the usual one.
func DefaultAnalyses() []Analysis {
	return []Analysis{
		{"Titre 80 (3/4), Editeurs 80, Dates", 80, 3, 80, true},
		{"Aucune analyse", 0, 0, 0, false},
		{"Titre 90", 90, 4, 0, false},
		{"Titre 95, Editeurs 95", 95, 4, 95, false},
	}
}

// ParseAnalyses reads an analysis.json. Its error names the analysis and the key.
func ParseAnalyses(text []byte) (all []Analysis, err error) {
	if err := checkJSON(text); err != nil {
		return nil, err
	}
	for i, object := range gjson.ParseBytes(text).Array() {
		a, err := parseAnalysis(object)
		if err == nil && slices.ContainsFunc(all, func(earlier Analysis) bool { return earlier.Name == a.Name }) {
			err = errors.New("the key name has the value of an earlier analysis")
		}
		if err != nil && a.Name == "" {
			return nil, fmt.Errorf("analysis %d: %w", i+1, err)
		}
		if err != nil {
			return nil, fmt.Errorf("analysis %d %q: %w", i+1, a.Name, err)
		}
		all = append(all, a)
	}
	if all == nil {
		return nil, errors.New("it holds no analysis")
	}
	return all, nil
}

func parseAnalysis(object gjson.Result) (a Analysis, err error) {
	if !object.IsObject() {
		return a, errors.New(
			"it must be an object with the keys name, TITLE_MIN_SCORE, NB_TITLE_OK, PUBLISHER_MIN_SCORE and USE_DATE",
		)
	}
	// get returns the value of a key. It sets err at the first that is missing or does not fit.
	get := func(key, wanted string, fits func(gjson.Result) bool) gjson.Result {
		switch value := object.Get(key); {
		case err != nil:
		case !value.Exists():
			err = fmt.Errorf("the key %s is missing", key)
		case !fits(value):
			err = fmt.Errorf("the key %s must be %s, not %.40s", key, wanted, value.Raw)
		default:
			return value
		}
		return gjson.Result{}
	}
	upTo := func(key string, most float64) int {
		fits := func(v gjson.Result) bool {
			return v.Type == gjson.Number && v.Num >= 0 && v.Num <= most && v.Num == math.Trunc(v.Num)
		}
		return int(get(key, fmt.Sprint("a whole number from 0 to ", most), fits).Num)
	}
	a.Name = get("name", "a text", func(v gjson.Result) bool { return strings.TrimSpace(v.Str) != "" }).Str
	a.TitleFloor = upTo("TITLE_MIN_SCORE", 100)
	a.RatiosNeeded = upTo("NB_TITLE_OK", 4)
	a.PublisherFloor = upTo("PUBLISHER_MIN_SCORE", 100)
	a.UseDates = get("USE_DATE", "true or false", gjson.Result.IsBool).Bool()
	return a, err
}

// Code is a grade.
type Code string

// The grades.
const (
	NoMatch      Code = "NO_MATCH"
	PartialMatch Code = "PARTIAL_MATCH"
	TotalMatch   Code = "TOTAL_MATCH"
	NoCheck      Code = "NO_CHECK"
)

// Grade is the outcome of an analysis. A check that did not run is nil.
type Grade struct {
	Code      Code  `json:"result"`
	Passed    int   `json:"nb_succesful_checks"` //nolint:misspell // the established key
	Title     *bool `json:"title"`
	Publisher *bool `json:"publisher"`
	Date      *bool `json:"date"`
}

func (a Analysis) grade(r *Result) (g Grade) {
	ran, reached := 0, 0
	check := func(runs, passes bool) *bool {
		if !runs {
			return nil
		}
		ran++
		if passes {
			g.Passed++
		}
		return &passes
	}
	for _, ratio := range r.Title.all() {
		if ratio >= a.TitleFloor {
			reached++
		}
	}
	g.Title = check(a.TitleFloor > 0, reached >= a.RatiosNeeded)
	g.Publisher = check(a.PublisherFloor > 0, r.Publishers.Score >= a.PublisherFloor)
	g.Date = check(a.UseDates, r.Dates)
	switch {
	case ran == 0:
		g.Code = NoCheck
	case g.Passed == ran:
		g.Code = TotalMatch
	case g.Passed > 0:
		g.Code = PartialMatch
	default:
		g.Code = NoMatch
	}
	return g
}

// checkJSON says what is wrong with a JSON text, and on which line if it has several.
func checkJSON(text []byte) error {
	if !utf8.Valid(text) {
		return errors.New("it is not UTF-8; save the file as UTF-8")
	}
	if json.Valid(text) {
		return nil
	}
	err := json.Unmarshal(text, new(json.RawMessage))
	if fault, ok := errors.AsType[*json.SyntaxError](err); ok && slices.Contains(text, '\n') {
		before := string(text[:max(0, fault.Offset-1)])
		return fmt.Errorf("invalid JSON on line %d: %w", 1+strings.Count(before, "\n"), err)
	}
	return fmt.Errorf("invalid JSON: %w", err)
}
