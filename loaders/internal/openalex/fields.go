package openalex

import (
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
)

var ownGraph = graph.IRI(vocab.Stemma + "openAlex")

const (
	// These say when a record was written, and that it is gone.
	modified   = vocab.DCTerms + "modified"
	replacedBy = vocab.DCTerms + "isReplacedBy"
	deletedOn  = vocab.Stemma + "deleted"
	// partial lists the fields of a record that are not as of its date, because a partial copy gave that date.
	partial = vocab.Stemma + "partial"
	// namedAt is the date of the latest record from whose mention of a subject anything is kept.
	namedAt = vocab.Stemma + "namedAt"
)

// The terms for what OpenAlex says beyond the shared model.
const (
	// workInstitution leads from a Work to an institution of an author who is not known.
	workInstitution = vocab.Stemma + "institution"
	// These have the names of what comes without an id.
	institutionName = vocab.Stemma + "institutionName"
	funderName      = vocab.Stemma + "funderName"
	topicName       = vocab.Stemma + "topicName"

	primaryTopicName = vocab.Stemma + "primaryTopicName"

	affiliatedWith       = vocab.Stemma + "affiliatedWith"
	lastKnownInstitution = vocab.Stemma + "lastKnownInstitution"
	ancestor             = vocab.Stemma + "ancestor"
	childInstitution     = vocab.Stemma + "child"
	relatedInstitution   = vocab.Stemma + "related"
	otherRole            = vocab.Stemma + "otherRole"
	keyword              = vocab.Stemma + "keyword"
	description          = vocab.DCTerms + "description"
)

// field is a part of a record that a partial copy has or lacks as a whole.
type field uint8

const (
	doiField field = iota
	pmidField
	pmcidField
	issnField
	wikidataField
	typeField
	titleField
	dateField
	locationField
	publisherField
	updatedField

	retractedField
	xpacField
	authorsField
	referencesField
	topicsField
	primaryTopicField
	fundersField
	awardsField
	volumeField
	issueField
	firstPageField
	lastPageField
	languageField
	openAccessField
	citedByField
	publishedByField
	abstractField

	nameField
	// codeField has the ORCID of an author, or the ROR id of an organisation.
	codeField
	otherIDsField
	countryField
	parentsField
	lineageField
	affiliationsField
	lastKnownField
	rolesField
	descriptionField
	keywordsField
	fieldCount

	// venueISSNField is read only to select Works, and has no statements.
	venueISSNField = fieldCount
)

// fieldNames are written into stores, in the values of partial.
var fieldNames = [fieldCount]string{
	"doi", "pmid", "pmcid", "issn", "wikidata", "type", "title", "publication_date", "primary_location", "publisher",
	"updated_date",

	"is_retracted", "is_xpac", "authorships", "referenced_works", "topics", "primary_topic", "funders", "awards",
	"volume", "issue", "first_page", "last_page", "language", "open_access", "cited_by_count", "host_organization",
	"abstract",

	"display_name", "code", "ids", "country", "parents", "lineage", "affiliations", "last_known_institutions", "roles",
	"description", "keywords",
}

// fieldSet has a bit for each field.
type fieldSet uint64

func (s fieldSet) has(f field) bool { return s&(1<<f) != 0 }

const (
	workPIDFields   fieldSet = 1<<doiField | 1<<pmidField | 1<<pmcidField
	sourcePIDFields fieldSet = 1<<issnField | 1<<wikidataField
	pidFields                = workPIDFields | sourcePIDFields
	commonFields    fieldSet = 1<<typeField | 1<<titleField | 1<<publisherField | 1<<updatedField

	// furtherFields are those of a Work that no analysis reads. Not every year has all of them.
	furtherFields fieldSet = 1<<nameField - 1<<retractedField
	detailFields  fieldSet = 1<<abstractField - 1<<volumeField
	groupedFields          = furtherFields &^ (1<<retractedField | 1<<xpacField)

	agentFields        fieldSet = 1<<nameField | 1<<codeField | 1<<otherIDsField | 1<<updatedField
	organisationFields          = agentFields | 1<<countryField | 1<<rolesField
)

// basicFields has the fields that make a copy whole.
var basicFields = [entityCount]fieldSet{
	works:        workPIDFields | commonFields | 1<<dateField | 1<<locationField,
	sources:      sourcePIDFields | commonFields,
	authors:      agentFields | 1<<affiliationsField | 1<<lastKnownField,
	institutions: organisationFields | 1<<typeField | 1<<parentsField | 1<<lineageField,
	funders:      organisationFields,
	publishers:   organisationFields | 1<<parentsField | 1<<lineageField,
	topics:       1<<nameField | 1<<parentsField | 1<<descriptionField | 1<<keywordsField | 1<<updatedField,
}

// fields returns all that a record of the entity can have.
func (e entity) fields() fieldSet {
	if e == works {
		return basicFields[works] | furtherFields
	}
	return basicFields[e]
}

var groupFields = [...]struct {
	group  scholarly.Groups
	fields fieldSet
}{
	{scholarly.Authors, 1 << authorsField},
	{scholarly.Citations, 1 << referencesField},
	{scholarly.Topics, 1<<topicsField | 1<<primaryTopicField},
	{scholarly.Funding, 1<<fundersField | 1<<awardsField},
	{scholarly.Details, detailFields},
	{scholarly.Abstracts, 1 << abstractField},
}

// keptFields returns the fields that a load with some groups keeps.
func keptFields(groups scholarly.Groups) fieldSet {
	kept := (1<<fieldCount - 1) &^ groupedFields
	for _, g := range groupFields {
		if groups.Has(g.group) {
			kept |= g.fields
		}
	}
	return kept
}

// groups returns those that any of the fields belongs to.
func (s fieldSet) groups() (groups scholarly.Groups) {
	for _, g := range groupFields {
		if s&g.fields != 0 {
			groups |= g.group
		}
	}
	return groups
}

// property is a predicate in one of its uses.
type property struct {
	iri   string
	field field
	// isOfNode says that the subject is not the record but a node of it, to which a property with hasNode leads.
	isOfNode, hasNode bool
	// mentions says that the record describes the object too.
	mentions bool
}

// properties are all that a copy can state. Entries name them by their index.
var properties = []property{
	{iri: vocab.Prism + "doi", field: doiField},
	{iri: vocab.Fabio + "hasPubMedId", field: pmidField},
	{iri: vocab.Fabio + "hasPubMedCentralId", field: pmcidField},
	{iri: vocab.Prism + "issn", field: issnField},
	{iri: vocab.Stemma + "wikidata", field: wikidataField},
	{iri: vocab.DCTerms + "type", field: typeField},
	{iri: vocab.DCTerms + "title", field: titleField},
	{iri: vocab.Prism + "publicationDate", field: dateField},
	{iri: vocab.Prism + "versionIdentifier", field: locationField},
	{iri: vocab.Prism + "publicationName", field: locationField},
	{iri: vocab.DCTerms + "isPartOf", field: locationField},
	{iri: vocab.DCTerms + "publisher", field: publisherField},
	{iri: modified, field: updatedField},
	{iri: replacedBy, field: updatedField},
	{iri: deletedOn, field: updatedField},

	{iri: scholarly.Retracted, field: retractedField},
	{iri: scholarly.XPAC, field: xpacField},
	{iri: scholarly.Creator, field: authorsField, mentions: true},
	{iri: workInstitution, field: authorsField, mentions: true},
	{iri: institutionName, field: authorsField},
	{iri: scholarly.Authorship, field: authorsField, hasNode: true},
	{iri: scholarly.Position, field: authorsField, isOfNode: true},
	{iri: scholarly.Name, field: authorsField, isOfNode: true},
	{iri: scholarly.Agent, field: authorsField, isOfNode: true},
	{iri: scholarly.Affiliation, field: authorsField, isOfNode: true, mentions: true},
	{iri: institutionName, field: authorsField, isOfNode: true},
	{iri: scholarly.Cites, field: referencesField},
	{iri: scholarly.Subject, field: topicsField, mentions: true},
	{iri: topicName, field: topicsField},
	{iri: scholarly.PrimaryTopic, field: primaryTopicField, mentions: true},
	{iri: primaryTopicName, field: primaryTopicField},
	{iri: scholarly.FundedBy, field: fundersField, mentions: true},
	{iri: funderName, field: fundersField},
	{iri: scholarly.Award, field: awardsField, hasNode: true},
	{iri: scholarly.AwardFunder, field: awardsField, isOfNode: true, mentions: true},
	{iri: scholarly.AwardNumber, field: awardsField, isOfNode: true},
	{iri: scholarly.Amount, field: awardsField, isOfNode: true},
	{iri: scholarly.Currency, field: awardsField, isOfNode: true},
	// An authorship has this too. What is said of a node belongs to the field of the link to it.
	{iri: scholarly.Identifier, field: awardsField, isOfNode: true},
	{iri: scholarly.Volume, field: volumeField},
	{iri: scholarly.Issue, field: issueField},
	{iri: scholarly.StartingPage, field: firstPageField},
	{iri: scholarly.EndingPage, field: lastPageField},
	{iri: scholarly.Language, field: languageField},
	{iri: scholarly.OpenAccess, field: openAccessField},
	{iri: scholarly.CitedByCount, field: citedByField},
	{iri: scholarly.PublishedBy, field: publishedByField, mentions: true},
	{iri: scholarly.Abstract, field: abstractField},

	{iri: scholarly.Name, field: nameField},
	{iri: scholarly.PrefLabel, field: nameField},
	{iri: scholarly.Identifier, field: otherIDsField},
	{iri: scholarly.CountryCode, field: countryField},
	{iri: scholarly.Broader, field: parentsField, mentions: true},
	{iri: scholarly.Parent, field: parentsField},
	{iri: childInstitution, field: parentsField},
	{iri: relatedInstitution, field: parentsField},
	{iri: ancestor, field: lineageField},
	{iri: affiliatedWith, field: affiliationsField},
	{iri: lastKnownInstitution, field: lastKnownField},
	{iri: otherRole, field: rolesField},
	{iri: description, field: descriptionField},
	{iri: keyword, field: keywordsField},
}

// recordProperties and nodeProperties lead from an IRI to its index in properties.
var recordProperties, nodeProperties = indexProperties(false), indexProperties(true)

func indexProperties(ofNodes bool) map[string]byte {
	indexes := map[string]byte{}
	for i, p := range properties {
		if p.isOfNode == ofNodes {
			indexes[p.iri] = byte(i)
		}
	}
	return indexes
}

// propertyOf returns the property of a statement about a record or about one of its nodes, or nil.
func propertyOf(iri string, isOfNode bool) *property {
	indexes := recordProperties
	if isOfNode {
		indexes = nodeProperties
	}
	index, isKnown := indexes[iri]
	if !isKnown {
		return nil
	}
	return &properties[index]
}
