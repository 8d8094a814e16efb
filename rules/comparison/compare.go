// Package comparison scores two bibliographic records on title, publisher and
// date, and grades them, to the digit as Find and Compare Records 2.1 does.
// Beside the grade it gives the probability that they describe the same publication, from a small linear Model that a
// Trainer can fit to labelled pairs. The origin is the library's own record, and the target a candidate for it.
package comparison

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries/similarity"
	"github.com/stemma-graph/stemma/rules/comparison/internal/feature"
)

// Options says how to score and grade.
type Options struct {
	Analysis Analysis `json:"analysis"`
	// BestWindow takes the partial ratio over every window, which is not the established one.
	BestWindow bool `json:"best_window"`
	// Model gives the match probability. The default is the built-in one.
	Model *Model `json:"-"`
}

// TitleRatios are the four scores of two title keys.
type TitleRatios struct {
	Ratio     int `json:"title_ratio"`
	Partial   int `json:"title_partial_ratio"`
	TokenSort int `json:"title_token_sort_ratio"`
	TokenSet  int `json:"title_token_set_ratio"`
}

func (t TitleRatios) all() [4]int { return [4]int{t.Ratio, t.Partial, t.TokenSort, t.TokenSet} }

func (t TitleRatios) sum() int { return t.Ratio + t.Partial + t.TokenSort + t.TokenSet }

// PublisherPair is the best pair of publisher keys. Its score is -1 if a record has no publisher.
type PublisherPair struct {
	Score  int    `json:"score"`
	Target string `json:"target_db"`
	Origin string `json:"origin_db"`
}

// The checks, as Result.NoEvidence names them.
const (
	titleCheck     = "title"
	publisherCheck = "publisher"
	dateCheck      = "date"
)

// Result is the comparison of two records.
type Result struct {
	Title      TitleRatios   `json:"title"`
	Dates      bool          `json:"dates"`
	Publishers PublisherPair `json:"publishers"`
	Grade      Grade         `json:"global"`
	// NoEvidence lists those of "title", "publisher" and "date" whose outcome rests on missing data.
	NoEvidence []string `json:"no_evidence"`
	OriginKey  string   `json:"title_key_origin"`
	TargetKey  string   `json:"title_key_target"`
	Match      Match    `json:"match"`
}

func (r *Result) lacks(check string) bool { return slices.Contains(r.NoEvidence, check) }

// Pair is a row of a report: two records with their Result, or an Error instead.
type Pair struct {
	// Line is that of the input, if it has a line for each pair.
	Line     int    `json:"line,omitempty"`
	OriginID string `json:"origin_id,omitempty"`
	TargetID string `json:"target_id,omitempty"`
	Error    string `json:"error,omitempty"`
	*Result
	// Query says how the targets were found, and Matches has the ids of all for this origin.
	Query   string            `json:"query,omitempty"`
	Matches []string          `json:"matched_ids,omitempty"`
	Origin  loaders.BibRecord `json:"origin,omitzero"`
	Target  loaders.BibRecord `json:"target,omitzero"`
}

// Compare scores and grades two records, and weighs the evidence that they match.
func Compare(origin, target loaders.BibRecord, opts Options) Result {
	return *opts.pair(withKeys(origin), withKeys(target)).Result
}

// keyed is a record with its keys. Only one goroutine at a time may use it.
type keyed struct {
	loaders.BibRecord
	titleKey      string
	publisherKeys []string
	number        int // in its index, from 0
	prepared      *feature.Profile
}

func (k *keyed) profile() *feature.Profile {
	if k.prepared == nil {
		k.prepared = feature.NewProfile(&k.BibRecord)
	}
	return k.prepared
}

func withKeys(r loaders.BibRecord) *keyed {
	k := &keyed{BibRecord: r}
	if len(r.Titles) > 0 {
		k.titleKey = similarity.TitleKey(r.Titles[0])
	}
	for _, name := range r.Publishers {
		k.publisherKeys = append(k.publisherKeys, similarity.PublisherKey(name))
	}
	return k
}

func (o Options) pair(origin, target *keyed) Pair {
	return o.weighedPair(origin, &candidate{target, o.Model.weigh(origin, target)})
}

func (o Options) weighedPair(origin *keyed, c *candidate) Pair {
	target := c.target
	result := o.score(origin, target)
	result.Match = c.match()
	return Pair{
		OriginID: origin.ID,
		TargetID: target.ID,
		Result:   result,
		Origin:   origin.BibRecord,
		Target:   target.BibRecord,
	}
}

// score returns all of a Result but its Match.
func (o Options) score(origin, target *keyed) *Result {
	a, b := target.titleKey, origin.titleKey
	ratios := similarity.Ratios(a, b)
	if o.BestWindow {
		ratios[1] = similarity.BestPartialRatio(a, b)
	}
	r := &Result{
		Title:      TitleRatios{ratios[0], ratios[1], ratios[2], ratios[3]},
		Publishers: bestPublishers(origin.publisherKeys, target.publisherKeys),
		NoEvidence: []string{}, OriginKey: b, TargetKey: a,
	}
	if a == "" || b == "" {
		r.NoEvidence = append(r.NoEvidence, titleCheck)
	}
	if slices.Contains(noPublisher, r.Publishers.Origin) || slices.Contains(noPublisher, r.Publishers.Target) {
		r.NoEvidence = append(r.NoEvidence, publisherCheck)
	}
	var evident bool
	r.Dates, evident = matchDates(origin.Dates, target.Dates)
	if !evident {
		r.NoEvidence = append(r.NoEvidence, dateCheck)
	}
	r.Grade = o.Analysis.grade(r)
	return r
}

// noPublisher are the keys that name none: the empty one, and those of what cataloguing rules prescribe.
var noPublisher = []string{
	"",
	"s n",
	"sn",
	"publisher not identified",
	"editeur non identifie",
	"editeur inconnu",
	"verlag nicht ermittelbar",
}

func bestPublishers(origins, targets []string) PublisherPair {
	best := PublisherPair{Score: -1}
	for _, target := range targets {
		for _, origin := range origins {
			if score := similarity.Ratio(target, origin); score > best.Score {
				best = PublisherPair{score, target, origin}
			}
		}
	}
	return best
}

const noDate = "    "

// blankDates match nothing. Some systems write # or ^ for a blank, and | says that nothing was coded.
var blankDates = []string{noDate, "####", "||||", "^^^^"}

// matchDates reports whether the records share a date, and whether that outcome rests on real years.
func matchDates(origin, target [][2]string) (match, evident bool) {
	for _, dates := range origin {
		for _, date := range dates {
			hasDate := func(other [2]string) bool { return date == other[0] || date == other[1] }
			if !slices.Contains(blankDates, date) && slices.ContainsFunc(target, hasDate) {
				match = true
				evident = evident || yearOf(date) != ""
			}
		}
	}
	if match {
		return true, evident
	}
	return false, firstYear(origin) != "" && firstYear(target) != ""
}

// yearOf returns the year that a date starts with, or "" for a placeholder such as 9999 or 19uu.
func yearOf(date string) string {
	if len(date) < 4 || strings.Trim(date[:4], "0123456789") != "" || date[:4] == "9999" || date[:4] == "0000" {
		return ""
	}
	return date[:4]
}

func firstYear(all [][2]string) string {
	for _, dates := range all {
		for _, date := range dates {
			if year := yearOf(date); year != "" {
				return year
			}
		}
	}
	return ""
}
