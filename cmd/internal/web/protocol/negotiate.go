package protocol

import (
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/queries"
)

var (
	solutionFormats = served(output.Solutions, output.JSON, output.XML)
	graphFormats    = served(output.Graphs, output.Turtle, output.NTriples)
)

// served returns the formats for a kind of result that have a media type, those that clients expect first.
func served(content output.Content, expected ...string) []output.Format {
	rank := func(f output.Format) int {
		if at := slices.Index(expected, f.Name); at >= 0 {
			return at
		}
		return len(expected)
	}
	formats := slices.DeleteFunc(output.Holding(content), func(f output.Format) bool { return f.MediaTypes == nil })
	slices.SortStableFunc(formats, func(a, b output.Format) int { return rank(a) - rank(b) })
	return formats
}

// Formats returns those in which the answer to a query is served, the default first.
func Formats(q *queries.Query) []output.Format {
	if q.Form() == queries.Construct || q.Form() == queries.Describe {
		return graphFormats
	}
	return solutionFormats
}

// negotiate picks by the format parameter, or else by the Accept header. Of equals the first offer wins.
func negotiate(r *Request, offers []output.Format) (output.Format, error) {
	asked := strings.ReplaceAll(r.Form.Get("format"), " ", "+")
	accept := strings.Join(r.Header.Values("Accept"), ",")
	var (
		best       output.Format
		bestWeight float64
		bestFit    fit
		mediaTypes []string
	)
	for _, offer := range offers {
		if offer.IsCalled(asked) || slices.Contains(offer.MediaTypes, asked) {
			return offer, nil
		}
		weight, fit := weigh(accept, offer)
		if weight > bestWeight || weight == bestWeight && fit > bestFit {
			best, bestWeight, bestFit = offer, weight, fit
		}
		mediaTypes = append(mediaTypes, offer.MediaTypes[0])
	}
	if bestWeight == 0 {
		return best, Refuse(http.StatusNotAcceptable, "this answer comes as %s", strings.Join(mediaTypes, ", "))
	}
	return best, nil
}

// fit is how closely a range of an Accept header names a format.
type fit int

const (
	noFit fit = iota
	anyType
	anySubtype
	otherName
	ownName
)

func fitOf(mediaRange string, f output.Format) fit {
	mainType, _, _ := strings.Cut(f.MediaTypes[0], "/")
	switch {
	case mediaRange == f.MediaTypes[0]:
		return ownName
	case slices.Contains(f.MediaTypes, mediaRange):
		return otherName
	case mediaRange == mainType+"/*":
		return anySubtype
	case mediaRange == "*/*":
		return anyType
	}
	return noFit
}

// weigh returns the weight of the range that fits a format most closely.
func weigh(accept string, f output.Format) (weight float64, closest fit) {
	if strings.TrimSpace(accept) == "" {
		return 1, anyType
	}
	for entry := range strings.SplitSeq(accept, ",") {
		mediaRange, options, err := mime.ParseMediaType(entry)
		if err != nil || fitOf(mediaRange, f) <= closest {
			continue
		}
		weight, closest = 1, fitOf(mediaRange, f)
		if options["q"] != "" {
			weight, _ = strconv.ParseFloat(options["q"], 64) // a malformed weight is 0
		}
	}
	return weight, closest
}
