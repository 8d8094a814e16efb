package works

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

// CSLItem is an item of CSL-JSON, which reference managers and Pandoc read.
type CSLItem struct {
	ID        string    `json:"id"`
	Type      string    `json:"type"`
	Title     string    `json:"title,omitempty"`
	Author    []cslName `json:"author,omitempty"`
	Editor    []cslName `json:"editor,omitempty"`
	Issued    *cslDate  `json:"issued,omitempty"`
	Container string    `json:"container-title,omitempty"`
	Volume    string    `json:"volume,omitempty"`
	Issue     string    `json:"issue,omitempty"`
	Page      string    `json:"page,omitempty"`
	Publisher string    `json:"publisher,omitempty"`
	DOI       string    `json:"DOI,omitempty"`
	PMID      string    `json:"PMID,omitempty"`
	PMCID     string    `json:"PMCID,omitempty"`
	ISBN      string    `json:"ISBN,omitempty"`
	ISSN      string    `json:"ISSN,omitempty"`
	Language  string    `json:"language,omitempty"`
	Abstract  string    `json:"abstract,omitempty"`
	Status    string    `json:"status,omitempty"`
}

type cslName struct {
	Family  string `json:"family,omitempty"`
	Given   string `json:"given,omitempty"`
	Literal string `json:"literal,omitempty"`
}

type cslDate struct {
	Parts   [][]int `json:"date-parts,omitempty"`
	Literal string  `json:"literal,omitempty"`
}

// cslTypes has CSL's types by Meta's. Any other is a "document".
var cslTypes = map[string]string{
	"journal article": "article-journal", "journal editorial": "article-journal", "editorial": "article-journal",
	"retraction notice": "article-journal", "newspaper article": "article-newspaper", "preprint": "article",
	"book": "book", "edited book": "book", "monograph": "book", "reference book": "book", "proceedings": "book",
	"book chapter": "chapter", "book part": "chapter", "book section": "chapter", "reference entry": "entry",
	"proceedings article": "paper-conference", "dissertation": "thesis", "report": "report", "standard": "standard",
	"dataset": "dataset", "data file": "dataset", "computer program": "software", "peer review": "review",
	"journal": "periodical", "web content": "webpage", "posted content": "article", "presentation": "speech",
}

// CSL returns the record as an item of CSL-JSON. A name that the source has in one piece stays so, because no rule
// tells where a family name begins.
func (r Record) CSL() CSLItem {
	item := CSLItem{
		ID:        r.ID,
		Type:      cmp.Or(cslTypes[r.metaType()], "document"),
		Title:     string(r.Title),
		Author:    cslNames(r.Authors),
		Editor:    cslNames(r.Editors),
		Issued:    cslDateOf(string(r.Date)),
		Container: string(r.Venue),
		Volume:    string(r.Volume),
		Issue:     string(r.Issue),
		Page:      string(r.Pages),
		Publisher: string(r.Publisher),
		DOI:       firstOf("doi", r.IDs),
		PMID:      firstOf("pmid", r.IDs),
		PMCID:     firstOf("pmcid", r.IDs),
		ISBN:      cmp.Or(firstOf("isbn", r.IDs), firstOf("isbn", r.venueIDs)),
		ISSN:      cmp.Or(firstOf("issn", r.IDs), firstOf("issn", r.venueIDs)),
		Language:  r.Language,
		Abstract:  r.Abstract,
	}
	if r.Retracted {
		item.Status = "retracted"
	}
	return item
}

func firstOf(scheme string, all []string) string {
	for _, id := range all {
		value, ok := strings.CutPrefix(id, scheme+":")
		if ok {
			return value
		}
	}
	return ""
}

func cslNames(people []Person) (names []cslName) {
	for _, p := range people {
		switch {
		case p.family != "":
			names = append(names, cslName{Family: p.family, Given: p.given})
		case p.Name != "":
			names = append(names, cslName{Literal: cmp.Or(p.given, string(p.Name))})
		}
	}
	return names
}

var isoDate = regexp.MustCompile(`^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T.*)?)?)?$`)

func cslDateOf(text string) *cslDate {
	match := isoDate.FindStringSubmatch(text)
	switch {
	case text == "":
		return nil
	case match == nil:
		return &cslDate{Literal: text}
	}
	var parts []int
	for _, digits := range match[1:] {
		number, err := strconv.Atoi(digits)
		if err == nil {
			parts = append(parts, number)
		}
	}
	return &cslDate{Parts: [][]int{parts}}
}
