package scholarly

import "github.com/stemma-graph/stemma/graph/vocab"

// What is said of a work whatever the groups, and only where it holds.
const (
	Retracted = vocab.Stemma + "retracted"
	XPAC      = vocab.Stemma + "xpac"
)

// The group Authors. Creator and Editor lead from a work to an agent, and Authorship and Editorship to a node that has
// the rest.
const (
	Creator    = vocab.DCTerms + "creator"
	Editor     = vocab.Stemma + "editor"
	Authorship = vocab.Stemma + "authorship"
	Editorship = vocab.Stemma + "editorship"

	Position    = vocab.Stemma + "position"
	Agent       = vocab.Stemma + "agent"
	Affiliation = vocab.Stemma + "affiliation"
)

// Cites is the group Citations.
const Cites = vocab.CiTO + "cites"

// The group Topics. PrefLabel and Broader are said of a topic.
const (
	Subject      = vocab.DCTerms + "subject"
	PrimaryTopic = vocab.Stemma + "primaryTopic"
	PrefLabel    = vocab.SKOS + "prefLabel"
	Broader      = vocab.SKOS + "broader"
)

// The group Funding. Award leads from a work to a node that has the rest.
const (
	FundedBy = vocab.FOAF + "fundedBy"
	Award    = vocab.Stemma + "award"

	AwardFunder = vocab.Stemma + "funder"
	AwardNumber = vocab.Stemma + "awardNumber"
	Amount      = vocab.Stemma + "amount"
	Currency    = vocab.Stemma + "currency"
)

// The group Details. PublishedBy leads to the publisher as an agent; dcterms:publisher has only its name.
const (
	Volume       = vocab.Prism + "volume"
	Issue        = vocab.Prism + "issueIdentifier"
	StartingPage = vocab.Prism + "startingPage"
	EndingPage   = vocab.Prism + "endingPage"
	Language     = vocab.DCTerms + "language"
	OpenAccess   = vocab.Stemma + "openAccess"
	CitedByCount = vocab.Stemma + "citedByCount"
	PublishedBy  = vocab.Stemma + "publishedBy"
)

// Abstract is the group Abstracts.
const Abstract = vocab.DCTerms + "abstract"

// What is said of authors, institutions, funders and publishers. An authorship has a Name too.
const (
	Name        = vocab.FOAF + "name"
	Identifier  = vocab.DCTerms + "identifier"
	Parent      = vocab.Stemma + "parent"
	CountryCode = vocab.Stemma + "countryCode"
)

// The classes of what works name. An editor is of the class of authors.
const (
	AuthorClass      = vocab.Stemma + "Author"
	InstitutionClass = vocab.Stemma + "Institution"
	FunderClass      = vocab.Stemma + "Funder"
	PublisherClass   = vocab.Stemma + "Publisher"
	TopicClass       = vocab.Stemma + "Topic"
)
