package oaf

import (
	"cmp"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// This file says in the terms of all sources what the groups of a load ask for. OpenAIRE's own terms stay beside them,
// because the propagation rules read those.

// OpenAIRE has no ids for these kinds, so their IRIs are made of their names.
const (
	funderKind openaire.Kind = "funder"
	topicKind  openaire.Kind = "topic"
)

// groupsOfProduct returns those of some groups that a product has facts of.
func (r *Reader) groupsOfProduct(o object, among scholarly.Groups) (groups scholarly.Groups) {
	for _, group := range [...]struct {
		scholarly.Groups
		keys []string
	}{
		{scholarly.Authors, []string{"author"}},
		{scholarly.Topics, []string{"subject"}},
		{scholarly.Funding, []string{"project"}},
		{scholarly.Abstracts, []string{"description"}},
		{scholarly.Details, []string{"container", "journal", "openaccesscolor", "indicator"}},
	} {
		if among.Has(group.Groups) && o.has(group.keys...) {
			groups |= group.Groups
		}
	}
	return groups
}

// author is what the group of authors needs of an author's node.
type author struct {
	node  graph.Term
	rank  int
	name  string
	orcid string
	// orcidGraph is where the ORCID is stated, and isConfirmed tells it from a pending one.
	orcidGraph  graph.Term
	isConfirmed bool
}

// writerIn adds statements to one of the two graphs.
type writerIn struct {
	reader *Reader
	graph  graph.Term
}

// Say implements scholarly.Writer.
func (w writerIn) Say(subject graph.Term, predicate string, object graph.Term) {
	w.reader.sayIn(w.graph, subject, predicate, object)
}

// authorships makes the nodes of a product's authors its authorships. Ranks repeat and have gaps, so they only order.
func (r *Reader) authorships(product graph.Term, authors []author) {
	slices.SortStableFunc(authors, func(a, b author) int { return cmp.Compare(a.rank, b.rank) })
	w := writerIn{r, stated}
	for i, a := range authors {
		scholarly.AsAuthor.SayNode(w, product, a.node, i+1, graph.Term{})
		agent := scholarly.AgentWithORCID(a.orcid)
		if !agent.IsZero() {
			r.sayIn(a.orcidGraph, a.node, scholarly.Agent, agent)
			r.sayIn(a.orcidGraph, product, scholarly.Creator, agent)
			scholarly.SayAgent(w, agent, scholarly.AuthorClass, a.name, pid.New("orcid", a.orcid))
		}
	}
}

// institution gives an organization its class and its country.
func (r *Reader) institution(s graph.Term, o object) {
	if !r.with.Has(scholarly.Authors) {
		return
	}
	r.say(s, vocab.RDFType, graph.IRI(scholarly.InstitutionClass))
	each(o.get("country"), func(v value) { r.countryCode(s, r.code(v)) })
}

// countryCode states a code of two letters. OpenAIRE also has UNKNOWN.
func (r *Reader) countryCode(s graph.Term, code string) {
	if len(code) == 2 {
		r.say(s, scholarly.CountryCode, graph.String(strings.ToUpper(code)))
	}
}

// award describes a project as the award of its products. Those get their links when the load ends; see Complete.
func (r *Reader) award(project graph.Term, o object) {
	if !r.with.Has(scholarly.Funding) {
		return
	}
	r.say(project, scholarly.AwardNumber, graph.String(r.text(o.get("code"))))
	granted := r.object(o.get("granted"))
	// The dumps write 0 for an amount that is not known.
	if amount := cmp.Or(granted.get("fundedamount").number(), o.get("fundedamount").number()); amount > 0 {
		r.say(project, scholarly.Amount, graph.Typed(strconv.FormatFloat(amount, 'f', -1, 64), vocab.XSDDecimal))
		currency := cmp.Or(r.text(granted.get("currency")), r.text(o.get("currency")))
		r.say(project, scholarly.Currency, graph.String(currency))
	}
	each(o.get("funding", "funder"), func(v value) {
		name := r.text(v, "name", "shortname")
		if name == "" {
			return
		}
		funder := funderKind.Term(name)
		r.say(project, scholarly.AwardFunder, funder)
		scholarly.SayAgent(writerIn{r, stated}, funder, scholarly.FunderClass, name)
		r.countryCode(funder, r.text(r.object(v).get("jurisdiction")))
	})
}

// fieldOfScience matches a subject of the scheme FOS, whose code is that of its parent and two more digits.
var fieldOfScience = regexp.MustCompile(`^((?:[0-9]{2})+) `)

// topic states a subject of a product, in any of its shapes.
func (r *Reader) topic(product graph.Term, v value) {
	outer := r.object(v)
	o := outer
	if inner := outer.get("subject"); inner.isObject() {
		o = r.object(inner)
	}
	label := cmp.Or(r.text(o.get("value", "subject")), strings.TrimSpace(v.str()))
	if label == "" {
		return
	}
	scheme := strings.ToLower(cmp.Or(r.code(o.get("scheme", "qualifier")), "keyword"))
	topic := topicKind.Term(scheme + ":" + label)
	if match := fieldOfScience.FindStringSubmatch(label); scheme == "fos" && match != nil {
		code := match[1]
		topic = topicKind.Term("fos:" + code)
		if len(code) > 2 {
			r.say(topic, scholarly.Broader, topicKind.Term("fos:"+code[:len(code)-2]))
		}
	}
	r.sayIn(r.graphOf(outer), product, scholarly.Subject, topic)
	r.say(topic, vocab.RDFType, graph.IRI(scholarly.TopicClass))
	r.say(topic, scholarly.PrefLabel, graph.String(label))
}

func (r *Reader) details(s graph.Term, o object) {
	container := r.object(o.get("container", "journal"))
	r.say(s, scholarly.Volume, graph.String(r.text(container.get("vol"))))
	r.say(s, scholarly.Issue, graph.String(r.text(container.get("iss"))))
	r.say(s, scholarly.StartingPage, graph.String(r.text(container.get("sp"))))
	r.say(s, scholarly.EndingPage, graph.String(r.text(container.get("ep"))))
	r.say(s, scholarly.OpenAccess, graph.String(r.colour(o)))
	if r.neededOnly {
		r.say(s, scholarly.Language, graph.String(r.text(o.get("language"), "code", "classid")))
	}
	count, err := strconv.ParseFloat(r.citationCount(r.object(o.get("indicator"))), 64)
	if err == nil && count >= 0 && count < 1<<31 {
		r.say(s, scholarly.CitedByCount, scholarly.Integer(int(count)))
	}
}

// colour returns the kind of open access in OpenAlex's words, or "" if the record does not tell it.
func (r *Reader) colour(o object) string {
	switch {
	case o.get("isindiamondjournal").isTrue():
		return "diamond"
	case o.has("openaccesscolor"):
		return strings.ToLower(r.text(o.get("openaccesscolor")))
	case o.get("isgreen").isTrue():
		return "green"
	case r.text(o.get("bestaccessright"), "label", "classid") == "CLOSED":
		return "closed"
	}
	return ""
}

// citationCount finds the count among the indicators, where each generation has it in another place.
func (r *Reader) citationCount(indicators object) (count string) {
	each(indicators.get("bipindicator"), func(v value) {
		if o := r.object(v); r.text(o.get("indicator")) == "influence_alt" {
			count = r.text(o.get("score"))
		}
	})
	return cmp.Or(
		r.text(indicators.get("citationimpact"), "citationcount"),
		count,
		r.text(r.object(indicators.get("impactmeasure")).get("influencealt"), "score"),
	)
}

const tagEnd = `(\s[^<>]*=[^<>]*)?\s*/?>`

var (
	// These match the tags of JATS and HTML that abstracts have. Any other < is text.
	blockTag  = regexp.MustCompile(`(?i)</?(jats:)?(p|br|div|sec|title|h[1-6]|ul|ol|li|list|list-item)` + tagEnd)
	inlineTag = regexp.MustCompile(`(?i)</?((jats|mml):[a-z-]+|[abiu]|em|strong|su[bp]|span)` + tagEnd)
)

// plainText returns an abstract without its markup.
func plainText(text string) string {
	if strings.Contains(text, "<") {
		text = inlineTag.ReplaceAllString(blockTag.ReplaceAllString(text, " "), "")
	}
	return strings.Join(strings.Fields(html.UnescapeString(text)), " ")
}

// productGroups states what the groups other than the authors have of a product.
func (r *Reader) productGroups(s graph.Term, o object) {
	if r.with.Has(scholarly.Topics) {
		each(o.get("subject"), func(v value) { r.topic(s, v) })
	}
	if r.with.Has(scholarly.Details) {
		r.details(s, o)
	}
	if r.with.Has(scholarly.Abstracts) {
		each(o.get("description"), func(v value) {
			r.say(s, scholarly.Abstract, graph.String(plainText(r.text(v))))
		})
	}
}

// sharedRelations has the relations that belong to a group, each with its term in the shared model. Funding has none,
// because it needs the project's record too.
var sharedRelations = map[string]struct {
	group     scholarly.Groups
	predicate string
}{
	vocab.OAF + "cites":        {scholarly.Citations, scholarly.Cites},
	vocab.OAF + "isChildOf":    {scholarly.Authors, scholarly.Parent},
	vocab.OAF + "isProducedBy": {scholarly.Funding, ""},
}

// sharedForm returns a relation in the terms of the shared model, if it has such a form.
func sharedForm(link graph.Quad) (_ graph.Quad, ok bool) {
	predicate := sharedRelations[link.P.Value()].predicate
	link.P = graph.IRI(predicate)
	return link, predicate != ""
}
