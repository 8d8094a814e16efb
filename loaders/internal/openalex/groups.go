package openalex

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// sayGroups makes the statements of a Work that the load's groups ask for.
func (d *describer) sayGroups() {
	if d.kept.has(authorsField) {
		d.sayAuthors()
	}
	if d.kept.has(referencesField) {
		for _, text := range d.record.references {
			d.sayID(scholarly.Cites, d.idIn(referencesField, text, "W"))
		}
	}
	if d.kept.has(topicsField) {
		d.sayTopics()
	}
	if d.kept.has(fundersField) {
		d.sayFunding()
	}
	if d.kept&detailFields != 0 {
		d.sayDetails()
	}
	if d.kept.has(abstractField) {
		d.sayAbstract()
	}
}

func (d *describer) sayAuthors() {
	r := d.record
	for i := range r.authorships {
		d.sayAuthorship(i+1, &r.authorships[i])
	}
	for i := range r.unpaired {
		d.sayInstitution(d.subject(), workInstitution, &r.unpaired[i])
	}
	if d.isTrue(authorsField, r.authorsAreCut) {
		const detail = "the API has cut the list of authors short; fetch the Work by itself to get all of them"
		r.warn(1<<authorsField, "authors cut off", detail)
	}
}

func (d *describer) sayAuthorship(position int, a *authorship) {
	id := d.idIn(authorsField, a.author.id, "A")
	name := cmp.Or(a.author.name, a.rawName)
	code := a.author.code
	if id.isNullAuthor() {
		// What is said of a null author is about nobody, so the Work's own words come first.
		id = ID{}
		name = cmp.Or(a.rawName, a.author.name)
		code = ""
	}
	hasID := id != ID{}
	if !hasID && name == "" && !slices.ContainsFunc(a.institutions, agent.isNamed) {
		return
	}
	node := scholarly.AsAuthor.Say(d, d.subject(), position, name, id.term())
	if hasID {
		mention := d.beginMention(authorsField, id)
		d.sayText(scholarly.Name, a.author.name)
		d.sayIdentifier(pid.New("orcid", code))
		d.endMention(mention)
	} else if orcid := pid.New("orcid", cmp.Or(code, a.rawORCID)); orcid.Value != "" {
		d.Say(node, scholarly.Identifier, graph.String(orcid.String()))
	}
	for i := range a.institutions {
		d.sayInstitution(node, scholarly.Affiliation, &a.institutions[i])
	}
}

func (a agent) isNamed() bool { return a.id != "" || a.name != "" }

// sayInstitution links an authorship, or the Work, to an institution. Of one without an id it keeps the name.
func (d *describer) sayInstitution(subject graph.Term, predicate string, a *agent) {
	id := d.idIn(authorsField, a.id, "I")
	if id == (ID{}) {
		d.Say(subject, institutionName, graph.String(a.name))
		return
	}
	d.Say(subject, predicate, id.term())
	d.mentionOrganisation(authorsField, id, a)
}

func (d *describer) mentionOrganisation(f field, id ID, a *agent) {
	mention := d.beginMention(f, id)
	d.sayText(scholarly.Name, a.name)
	d.sayText(scholarly.CountryCode, a.country)
	d.sayText(vocab.DCTerms+"type", a.kind)
	if a.code != "" {
		d.sayIdentifier(pid.New("ror", a.code))
	}
	d.endMention(mention)
}

func (d *describer) sayTopics() {
	r := d.record
	for i := range r.topics {
		d.sayTopic(topicsField, scholarly.Subject, topicName, &r.topics[i])
	}
	d.sayTopic(primaryTopicField, scholarly.PrimaryTopic, primaryTopicName, &r.primaryTopic)
}

// sayTopic links the Work to a topic. Of one without an id it keeps the name.
func (d *describer) sayTopic(f field, predicate, namePredicate string, t *topic) {
	id := d.idIn(f, t.id, "T")
	if id == (ID{}) {
		d.sayText(namePredicate, t.name)
		return
	}
	d.sayID(predicate, id)
	mention := d.beginMention(f, id)
	d.sayText(scholarly.PrefLabel, t.name)
	d.sayBroader(t, 0)
	d.endMention(mention)
}

// sayBroader links what is being described to one of the levels above a topic, and describes that in turn.
func (d *describer) sayBroader(t *topic, level int) {
	if level == len(t.above) || t.above[level].id == "" {
		return
	}
	id, ok := parseLevelID(level, t.above[level].id)
	if !ok {
		const detail = " is left out: it is not the id of a subfield, a field or a domain"
		d.record.warn(anyField, "invalid value", strconv.Quote(t.above[level].id)+detail)
		return
	}
	d.sayID(scholarly.Broader, id)
	mention := d.beginMention(parentsField, id)
	d.sayText(scholarly.PrefLabel, t.above[level].name)
	d.sayBroader(t, level+1)
	d.endMention(mention)
}

func (d *describer) sayFunding() {
	r := d.record
	for i := range r.funders {
		d.sayFunder(&r.funders[i])
	}
	awards := r.awards
	if len(awards) == 0 {
		awards = r.grants
	}
	for i := range awards {
		d.sayAward(i+1, &awards[i])
	}
}

// sayFunder links the Work to a funder, and returns its id. Of one without an id it keeps the name.
func (d *describer) sayFunder(a *agent) ID {
	id := d.idIn(fundersField, a.id, "F")
	if id == (ID{}) {
		d.sayText(funderName, a.name)
		return id
	}
	d.sayID(scholarly.FundedBy, id)
	d.mentionOrganisation(fundersField, id, a)
	return id
}

var decimalNumber = regexp.MustCompile(`^-?[0-9]+(\.[0-9]+)?$`)

// sayAward states an award. A grant without a number says only who the funder is.
func (d *describer) sayAward(position int, a *award) {
	funder := agent{id: a.funder, name: a.funderName}
	funderID := d.sayFunder(&funder)
	if a.id == "" && a.number == "" && a.amount == "" {
		return
	}
	node := scholarly.SayAward(d, d.subject(), position, funderID.term(), a.number)
	if funderID != (ID{}) {
		// The award may outlast this copy's list of funders.
		d.mentionOrganisation(awardsField, funderID, &funder)
	}
	if id := d.idIn(awardsField, a.id, "G"); id != (ID{}) {
		d.Say(node, scholarly.Identifier, graph.String("openalex:"+id.String()))
	}
	if a.amount == "" {
		return
	}
	// JSON may write 5000.0 or 5e3 where Parquet has the same number.
	amount, err := strconv.ParseFloat(a.amount, 64)
	text := strconv.FormatFloat(amount, 'f', -1, 64)
	if err != nil || !decimalNumber.MatchString(text) {
		d.warnOfValue(awardsField, a.amount, "not a number")
		return
	}
	d.Say(node, scholarly.Amount, graph.Typed(text, vocab.XSDDecimal))
	d.Say(node, scholarly.Currency, graph.String(a.currency))
}

func (d *describer) sayDetails() {
	r := d.record
	d.sayText(scholarly.Volume, r.volume)
	d.sayText(scholarly.Issue, r.issue)
	d.sayText(scholarly.StartingPage, r.firstPage)
	d.sayText(scholarly.EndingPage, r.lastPage)
	d.sayText(scholarly.Language, r.language)
	d.sayText(scholarly.OpenAccess, r.openAccess)
	// A table that went through a data frame has 12.0 for 12.
	count, err := strconv.Atoi(strings.TrimSuffix(r.citedBy, ".0"))
	if err == nil {
		d.say(scholarly.CitedByCount, scholarly.Integer(count))
	} else if r.citedBy != "" {
		d.warnOfValue(citedByField, r.citedBy, "not a whole number")
	}
	// The host of a repository is an institution, which is no publisher.
	if host, ok := ParseID(r.location.hostID); ok && host.entity() == publishers {
		d.sayID(scholarly.PublishedBy, host)
		d.mentionOrganisation(publishedByField, host, &agent{name: r.location.hostName})
	}
}

func (d *describer) sayAbstract() {
	r := d.record
	if r.invertedIndex == "" || r.invertedIndex == "null" {
		d.sayText(scholarly.Abstract, r.abstract)
		return
	}
	text, ok := d.abstracts.read(r.invertedIndex)
	if !ok {
		const detail = "the abstract is left out: abstract_inverted_index is cut off, or is no list of words and places"
		r.warn(1<<abstractField, "invalid abstract", detail)
	} else if d.abstracts.fault != "" {
		r.warn(1<<abstractField, "invalid Unicode", "in abstract_inverted_index, "+d.abstracts.fault)
	}
	d.sayBytes(scholarly.Abstract, text)
}
