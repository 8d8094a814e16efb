package web

import (
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/review"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/decision"
)

const (
	// mostCounted is how far past the pair at hand the queue is read, and mostSkipped how far into it a page may lie.
	mostCounted = 200
	mostSkipped = 100_000
	// mostListed is the number of waiting pairs, and of decisions, that a page lists.
	mostListed = 10
)

// reviewPage shows one pair: the one at a place in the queue, or any that the address names.
type reviewPage struct {
	frame
	Names Names
	// Token is "" unless decisions are taken.
	Token, Author string

	// Of is the kind to which the queue is narrowed, or "". At is the place in it, from 0.
	Of      string
	At      int
	Waiting int
	HasMore bool
	// Advice has commands to run, and Missing says what to load.
	Advice  []string
	Missing string

	Sheet *review.Sheet
	// IsQueued says that the pair is the one at At, and Doubt why. Decided is the decision on it, if there is one.
	IsQueued bool
	Doubt    string
	Decided  *decision.Decision
	Next     []queuedItem

	// Last is the decision that led here. Recent are the newest of so many Decisions.
	Last      *decision.Decision
	Recent    []decision.Decision
	Decisions int
}

// queuedItem is a waiting pair with the address of its page.
type queuedItem struct {
	review.Item
	Link string
}

func reviewLink(of string, at int, pairs ...string) string {
	place := ""
	if at > 0 {
		place = strconv.Itoa(at)
	}
	return link("/review", append([]string{"of", of, "at", place}, pairs...)...)
}

// LinkTo returns the address of the place that lies some steps further in the queue, or "" if there is none.
func (p *reviewPage) LinkTo(steps int) string {
	if p.At+steps < 0 || p.At+steps >= p.Waiting {
		return ""
	}
	return reviewLink(p.Of, p.At+steps)
}

// Place is At as people count.
func (p *reviewPage) Place() int { return p.At + 1 }

// Percent writes a probability, which has four decimals.
func (*reviewPage) Percent(probability float64) string {
	return strconv.FormatFloat(math.Round(probability*10_000)/100, 'f', -1, 64) + "%"
}

// TimeOf writes the time of a decision.
func (*reviewPage) TimeOf(d decision.Decision) string {
	return d.Time.UTC().Format("2006-01-02 15:04 UTC")
}

// weightBar is a piece of evidence with a bar that starts in the middle. X and Width are percentages.
type weightBar struct {
	Field, Finding string
	Weight         float64
	X, Width       string
}

// Bars returns the evidence of the pair.
func (p *reviewPage) Bars() (bars []weightBar) {
	heaviest := 5.0
	for _, e := range p.Sheet.Evidence {
		heaviest = max(heaviest, math.Abs(e.Weight))
	}
	for _, e := range p.Sheet.Evidence {
		width := 50 * e.Weight / heaviest
		x := 50 + min(width, 0)
		bars = append(bars, weightBar{
			Field: e.Field, Finding: e.Finding, Weight: e.Weight,
			X: fmt.Sprintf("%.1f%%", x), Width: fmt.Sprintf("%.1f%%", math.Abs(width)),
		})
	}
	return bars
}

// placeInQueue reads the parameters "of" and "at".
func placeInQueue(r *protocol.Request) (of string, at int, err error) {
	of = r.Form.Get("of")
	if of != "" && of != string(decision.Link) && of != string(decision.Duplicate) {
		return "", 0, BadParameter("of must be %s or %s", decision.Link, decision.Duplicate)
	}
	if text := r.Form.Get("at"); text != "" {
		at, err = strconv.Atoi(text)
	}
	if err != nil || at < 0 || at > mostSkipped {
		return "", 0, BadParameter("at must be a number from 0 to %d", mostSkipped)
	}
	return of, at, nil
}

// refusedPair gives the status 400 to an error that the reviewer can mend.
func refusedPair(err error) error {
	if _, isPairError := errors.AsType[review.PairError](err); isPairError {
		return BadParameter("%w", err)
	}
	return err
}

func (d *reviewDesk) show(b *workbench, w http.ResponseWriter, r *protocol.Request) (err error) {
	page := &reviewPage{}
	if page.Of, page.At, err = placeInQueue(r); err != nil {
		return err
	}
	decisions, err := decision.Read(r.Context(), b.engine)
	if err != nil {
		return err
	}
	items, err := page.fillQueue(b, r, decisions)
	if err != nil {
		return err
	}
	if err := page.fillPair(b, r, items, decisions); err != nil {
		return refusedPair(err)
	}
	page.fillDecisions(r, decisions)
	if page.Names, err = NamesOf(r.Context(), b.engine, page.listedEntities()); err != nil {
		return err
	}
	if d.reviewing != nil {
		page.Token = d.token
		page.Author = d.reviewing.Author
	}
	page.frame = b.frame(r, "Review")
	// Under no-referrer a browser sends a form with the Origin "null". Over plain HTTP to another host than loopback it
	// sends no Sec-Fetch-Site either, and the form could not be told from that of another site.
	w.Header().Set("Referrer-Policy", "same-origin")
	w.Header().Set("Cache-Control", "no-store")
	return render(w, http.StatusOK, "review", page)
}

// fillQueue returns the queue, from its start to well past At.
func (p *reviewPage) fillQueue(b *workbench, r *protocol.Request, decisions decision.Set) ([]review.Item, error) {
	queue := review.Queue{
		Source: b.engine, Memory: b.engine.Memory, Decisions: decisions,
		Kinds: []decision.Kind{decision.Link, decision.Duplicate}, Below: review.DefaultBelow,
	}
	if p.Of != "" {
		queue.Kinds = []decision.Kind{decision.Kind(p.Of)}
	}
	head, err := queue.First(r.Context(), p.At+mostCounted)
	if missing, isMissing := errors.AsType[*rules.MissingError](err); isMissing {
		p.Missing = missing.Error()
		return nil, nil
	}
	p.Waiting = len(head.Items)
	p.HasMore = head.HasMore
	p.Advice = head.Advice
	if p.At >= p.Waiting {
		p.At = 0 // those that were skipped are still waiting
	}
	return head.Items, err
}

// fillPair sets the pair that the parameters "s" and "o" name, or else the one at At.
func (p *reviewPage) fillPair(b *workbench, r *protocol.Request, items []review.Item, decisions decision.Set) error {
	var pair decision.Pair
	switch {
	case r.Form.Has("s") || r.Form.Has("o"):
		named, err := review.ReadPair(r.Context(), b.engine, r.Form.Get("s"), r.Form.Get("o"))
		if _, isDecided := decisions.On(named); err == nil && !isDecided {
			named, err = review.Loaded(r.Context(), b.engine, named)
		}
		if err != nil {
			return err
		}
		pair = named
	case len(items) > 0:
		pair = items[p.At].Pair
	default:
		return nil
	}
	firstListed := p.At
	if at := slices.IndexFunc(items, func(item review.Item) bool { return item.Pair == pair }); at >= 0 {
		p.At = at
		p.IsQueued = true
		p.Doubt = strings.ReplaceAll(items[at].Doubt, vocab.Meta, "omid:")
		firstListed = at + 1
	}
	for at := firstListed; at < min(len(items), firstListed+mostListed); at++ {
		p.Next = append(p.Next, queuedItem{items[at], reviewLink(p.Of, at)})
	}
	if made, isDecided := decisions.On(pair); isDecided {
		p.Decided = &made
	}
	sheet, err := review.SheetOf(r.Context(), b.engine, pair)
	p.Sheet = &sheet
	return err
}

// fillDecisions sets the newest decisions, and the one on the pair that the parameters "last" name.
func (p *reviewPage) fillDecisions(r *protocol.Request, decisions decision.Set) {
	all := decisions.All()
	p.Decisions = len(all)
	p.Recent = all[:min(len(all), mostListed)]
	if last := r.Form["last"]; len(last) == 2 {
		made, isDecided := decisions.On(decision.Pair{Subject: graph.IRI(last[0]), Object: graph.IRI(last[1])})
		if isDecided {
			p.Last = &made
		}
	}
}

func (p *reviewPage) listedEntities() (entities []graph.Term) {
	for _, item := range p.Next {
		entities = append(entities, item.Subject, item.Object)
	}
	for _, made := range p.Recent {
		entities = append(entities, made.Subject, made.Object)
	}
	return entities
}
