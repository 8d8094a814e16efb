package openalex

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// key is a key of a record, with the keys below it that are read. The readers of JSON, Parquet and CSV all follow the
// one tree of these, so the three editions cannot drift apart.
type key struct {
	// path has the keys from the top, between dots. Lists add nothing to it.
	path  string
	below map[string]*key
	// name is the last key of the path. slots has the keys of below once more, for child.
	name  string
	slots *[256][]*key
	// fields are those that the key or any below it gives a value to.
	fields fieldSet
	// set takes a value that is not null. It is nil for a key that has only an object.
	set setter

	// isText says that a value other than a string is not kept.
	isText bool
	// isIncidental says that the key alone does not speak for its field, as issn_l is only one of the ISSNs.
	isIncidental bool
}

// position has the indexes of a value in the first two lists that it lies in.
type position = [2]int

type setter func(r *Record, at position, text string)

const anyField = ^fieldSet(0)

// The keys that a reader treats in a way of its own.
var (
	recordKey        = newKeyTree()
	idKey            = recordKey.find("id")
	idKeys           = recordKey.find("ids")
	invertedIndexKey = recordKey.find("abstract_inverted_index")
)

// child returns k.below[name]. It is asked for each key of each record, and is several times as fast as the map.
func (k *key) child(name string) *key {
	if name == "" {
		return nil
	}
	for _, below := range k.slots[slotOf(name)] {
		if below.name == name {
			return below
		}
	}
	return nil
}

// slotOf is a hash that tells nearly all keys apart without reading them.
func slotOf(name string) byte { return 31*byte(len(name)) + 7*name[0] + name[len(name)-1] }

// find returns the key at a path below k, or nil.
func (k *key) find(path string) *key {
	for name := range strings.SplitSeq(path, ".") {
		k = k.below[name]
		if k == nil {
			return nil
		}
	}
	return k
}

// add adds the key at a path below the top.
func (k *key) add(path string, fields fieldSet, set setter) *key {
	for name := range strings.SplitSeq(path, ".") {
		if k.below == nil {
			k.below = map[string]*key{}
			k.slots = new([256][]*key)
		}
		if k.below[name] == nil {
			k.below[name] = &key{path: strings.TrimPrefix(k.path+"."+name, "."), name: name}
			k.slots[slotOf(name)] = append(k.slots[slotOf(name)], k.below[name])
		}
		k = k.below[name]
		k.fields |= fields
	}
	k.set = set
	return k
}

// slot finds the place of a value in a record.
type slot func(r *Record, at position) *string

// addSlot adds a key whose value is kept as it is.
func (k *key) addSlot(path string, fields fieldSet, find slot) *key {
	return k.add(path, fields, func(r *Record, at position, text string) { *find(r, at) = text })
}

// addList adds a key whose values are collected, wherever they stand.
func (k *key) addList(path string, fields fieldSet, find func(r *Record) *[]string) {
	k.add(path, fields, func(r *Record, _ position, text string) {
		list := find(r)
		*list = append(*list, text)
	})
}

func newKeyTree() *key {
	top := new(key)
	top.addBasics()
	top.addPIDs()
	top.addVenues()
	top.addAuthorships()
	top.addTopics()
	top.addFunding()
	top.addDetails()
	top.addEntities()
	return top
}

func (k *key) addBasics() {
	k.addSlot("id", anyField, func(r *Record, _ position) *string { return &r.id }).isIncidental = true
	for _, text := range []*key{
		k.addSlot("type", 1<<typeField, func(r *Record, _ position) *string { return &r.kind }),
		k.addSlot("title", 1<<titleField, func(r *Record, _ position) *string { return &r.title }),
		k.addSlot("display_name", 1<<titleField|1<<nameField, func(r *Record, _ position) *string { return &r.name }),
		k.addSlot("publication_date", 1<<dateField, func(r *Record, _ position) *string { return &r.date }),
		k.addSlot("updated_date", 1<<updatedField, func(r *Record, _ position) *string { return &r.updated }),
	} {
		text.isText = true
	}
	k.addSlot("publisher", 1<<publisherField, func(r *Record, _ position) *string { return &r.publisher })
	k.addSlot("host_organization_name", 1<<publisherField, func(r *Record, _ position) *string { return &r.hostName })
	k.addSlot("is_retracted", 1<<retractedField, func(r *Record, _ position) *string { return &r.retracted })
	k.addSlot("is_xpac", 1<<xpacField, func(r *Record, _ position) *string { return &r.xpac })
}

// A PID is taken from ids, or else from the key of its name at the top. issn_l counts only if there is no issn.
const (
	inIDs = iota
	atTop
	linkingInIDs
	linkingAtTop
	rankCount
)

func (k *key) addPIDs() {
	add := func(path, scheme string, rank int, fields fieldSet) *key {
		return k.add(path, fields, func(r *Record, _ position, text string) {
			r.writtenIDs = append(r.writtenIDs, writtenID{scheme, text, rank})
		})
	}
	for scheme, fields := range map[string]fieldSet{
		"doi": 1 << doiField, "pmid": 1 << pmidField, "pmcid": 1 << pmcidField, "issn": 1 << issnField,
		"wikidata": 1 << wikidataField, "orcid": 1 << codeField, "ror": 1 << codeField,
	} {
		add("ids."+scheme, scheme, inIDs, fields)
		add(scheme, scheme, atTop, fields)
	}
	for _, scheme := range []string{"doi", "wikidata", "grid", "crossref"} {
		add("ids."+scheme, scheme, inIDs, 1<<otherIDsField)
	}
	add("ids.issn_l", "issn", linkingInIDs, 1<<issnField)
	add("issn_l", "issn", linkingAtTop, 1<<issnField).isIncidental = true
}

func (k *key) addVenues() {
	const both = 1<<locationField | 1<<publisherField
	add := func(location, source string, of func(r *Record) *venue) {
		k.addSlot(location+"version", both, func(r *Record, _ position) *string { return &of(r).version })
		k.addSlot(source+"id", 1<<locationField, func(r *Record, _ position) *string { return &of(r).id })
		k.addSlot(source+"display_name", 1<<locationField, func(r *Record, _ position) *string { return &of(r).name })
		k.addSlot(source+"publisher", 1<<publisherField,
			func(r *Record, _ position) *string { return &of(r).publisher })
		k.addSlot(source+"host_organization_name", 1<<publisherField,
			func(r *Record, _ position) *string { return &of(r).hostName })
		k.addSlot(source+"host_organization", 1<<publishedByField,
			func(r *Record, _ position) *string { return &of(r).hostID })
		for _, name := range []string{"issn", "issn_l"} {
			k.addList(source+name, 1<<venueISSNField, func(r *Record) *[]string { return &r.venueISSNs })
		}
	}
	add("primary_location.", "primary_location.source.", func(r *Record) *venue { return &r.location })
	add("host_venue.", "host_venue.", func(r *Record) *venue { return &r.hostVenue })
}

// addAgent adds the id, the name and the code of an agent.
func (k *key) addAgent(path, code string, fields fieldSet, of func(r *Record, at position) *agent) {
	k.addSlot(path+".id", fields, func(r *Record, at position) *string { return &of(r, at).id })
	k.addSlot(path+".display_name", fields, func(r *Record, at position) *string { return &of(r, at).name })
	k.addSlot(path+"."+code, fields, func(r *Record, at position) *string { return &of(r, at).code })
}

// addInstitution is addAgent with what only an institution has.
func (k *key) addInstitution(path string, of func(r *Record, at position) *agent) {
	const fields = 1 << authorsField
	k.addAgent(path, "ror", fields, of)
	k.addSlot(path+".country_code", fields, func(r *Record, at position) *string { return &of(r, at).country })
	k.addSlot(path+".type", fields, func(r *Record, at position) *string { return &of(r, at).kind })
}

func (k *key) addAuthorships() {
	const fields = 1 << authorsField
	of := func(r *Record, at position) *authorship { return element(&r.authorships, at[0]) }
	k.addAgent("authorships.author", "orcid", fields, func(r *Record, at position) *agent { return &of(r, at).author })
	k.addSlot("authorships.raw_author_name", fields, func(r *Record, at position) *string { return &of(r, at).rawName })
	k.addSlot("authorships.raw_orcid", fields, func(r *Record, at position) *string { return &of(r, at).rawORCID })
	k.addInstitution("authorships.institutions", func(r *Record, at position) *agent {
		return element(&of(r, at).institutions, at[1])
	})
	isCut := k.addSlot("is_authors_truncated", fields, func(r *Record, _ position) *string { return &r.authorsAreCut })
	isCut.isIncidental = true
}

func (k *key) addLabel(path string, fields fieldSet, of func(r *Record, at position) *label) {
	k.addSlot(path+"id", fields, func(r *Record, at position) *string { return &of(r, at).id })
	k.addSlot(path+"display_name", fields, func(r *Record, at position) *string { return &of(r, at).name })
}

// addLevels adds the keys of topicLevels.
func (k *key) addLevels(path string, fields fieldSet, of func(r *Record, at position) *topic) {
	for level, name := range []string{"subfield.", "field.", "domain."} {
		k.addLabel(path+name, fields, func(r *Record, at position) *label { return &of(r, at).above[level] })
	}
}

func (k *key) addTopics() {
	add := func(path string, fields fieldSet, of func(r *Record, at position) *topic) {
		k.addLabel(path, fields, func(r *Record, at position) *label { return &of(r, at).label })
		k.addLevels(path, fields, of)
	}
	add("topics.", 1<<topicsField, func(r *Record, at position) *topic { return element(&r.topics, at[0]) })
	add("primary_topic.", 1<<primaryTopicField, func(r *Record, _ position) *topic { return &r.primaryTopic })
}

func (k *key) addFunding() {
	k.addAgent("funders", "ror", 1<<fundersField,
		func(r *Record, at position) *agent { return element(&r.funders, at[0]) })

	add := func(path, funder, number string, fields fieldSet, of func(r *Record, at position) *award) {
		k.addSlot(path+funder, fields, func(r *Record, at position) *string { return &of(r, at).funder })
		k.addSlot(path+number, fields, func(r *Record, at position) *string { return &of(r, at).number })
		k.addSlot(path+"funder_display_name", fields,
			func(r *Record, at position) *string { return &of(r, at).funderName })
	}
	add("grants.", "funder", "award_id", 1<<fundersField|1<<awardsField,
		func(r *Record, at position) *award { return element(&r.grants, at[0]) })

	const fields = 1 << awardsField
	of := func(r *Record, at position) *award { return element(&r.awards, at[0]) }
	add("awards.", "funder_id", "funder_award_id", fields, of)
	k.addSlot("awards.id", fields, func(r *Record, at position) *string { return &of(r, at).id })
	k.addSlot("awards.amount", fields, func(r *Record, at position) *string { return &of(r, at).amount })
	k.addSlot("awards.currency", fields, func(r *Record, at position) *string { return &of(r, at).currency })
}

func (k *key) addDetails() {
	k.addList("referenced_works", 1<<referencesField, func(r *Record) *[]string { return &r.references })
	k.addSlot("biblio.volume", 1<<volumeField, func(r *Record, _ position) *string { return &r.volume })
	k.addSlot("biblio.issue", 1<<issueField, func(r *Record, _ position) *string { return &r.issue })
	k.addSlot("biblio.first_page", 1<<firstPageField, func(r *Record, _ position) *string { return &r.firstPage })
	k.addSlot("biblio.last_page", 1<<lastPageField, func(r *Record, _ position) *string { return &r.lastPage })
	k.addSlot("language", 1<<languageField, func(r *Record, _ position) *string { return &r.language })
	k.addSlot("open_access.oa_status", 1<<openAccessField, func(r *Record, _ position) *string { return &r.openAccess })
	k.addSlot("cited_by_count", 1<<citedByField, func(r *Record, _ position) *string { return &r.citedBy })
	k.addSlot("abstract", 1<<abstractField, func(r *Record, _ position) *string { return &r.abstract })
	k.addSlot("abstract_inverted_index", 1<<abstractField,
		func(r *Record, _ position) *string { return &r.invertedIndex })
}

// addEntities adds the keys of authors, organisations and topics.
func (k *key) addEntities() {
	for _, path := range []string{"country_code", "country_codes"} {
		k.addList(path, 1<<countryField, func(r *Record) *[]string { return &r.countries })
	}
	// The authors of 2023 have only the one last institution.
	k.addList("last_known_institution.id", 1<<lastKnownField|1<<affiliationsField,
		func(r *Record) *[]string { return &r.lastKnown })
	k.addList("last_known_institutions.id", 1<<lastKnownField, func(r *Record) *[]string { return &r.lastKnown })
	k.addList("affiliations.institution.id", 1<<affiliationsField, func(r *Record) *[]string { return &r.affiliations })
	k.addList("lineage", 1<<lineageField, func(r *Record) *[]string { return &r.lineage })
	k.addList("roles.id", 1<<rolesField, func(r *Record) *[]string { return &r.roles })
	k.addList("keywords", 1<<keywordsField, func(r *Record) *[]string { return &r.keywords })
	k.addSlot("description", 1<<descriptionField, func(r *Record, _ position) *string { return &r.description })
	for _, path := range []string{"parent_publisher", "parent_publisher.id"} {
		k.addSlot(path, 1<<parentsField, func(r *Record, _ position) *string { return &r.parent })
	}
	k.addSlot("associated_institutions.id", 1<<parentsField,
		func(r *Record, at position) *string { return &element(&r.associations, at[0]).id })
	k.addSlot("associated_institutions.relationship", 1<<parentsField,
		func(r *Record, at position) *string { return &element(&r.associations, at[0]).relationship })
	k.addLevels("", 1<<parentsField, func(r *Record, _ position) *topic { return &r.levels })
}

// keysRead returns the keys that give some fields, for the list of those that are passed over.
func keysRead(fields fieldSet) *sink.Keys {
	return sink.KeysRead(recordKey.appendPaths([]string{"ids.openalex"}, fields)...)
}

func (k *key) appendPaths(paths []string, fields fieldSet) []string {
	if k.below == nil && k.fields&fields != 0 {
		return append(paths, k.path)
	}
	for _, below := range k.below {
		paths = below.appendPaths(paths, fields)
	}
	return paths
}
