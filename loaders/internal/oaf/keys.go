package oaf

import (
	"maps"
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// keySet has the keys that are read of one kind of record, for the list of those that are not. They are paths of plain
// keys: those that are always read, and those that --needed-only passes over.
type keySet struct{ needed, descriptive string }

func newKeySet(needed, descriptive string) keySet { return keySet{needed, descriptive} }

// below puts some paths under a key.
func below(key, paths string) string {
	return " " + key + "." + strings.Join(strings.Fields(paths), " "+key+".") + " "
}

const (
	pidKeys          = " pid alternateidentifier identifier doi pmid pmcid orcid ror "
	issnKeys         = " issnprinted issnonline issnlinking "
	provenanceKeys   = " provenance.provenance datainfo.inferred "
	entityKeys       = " id datainfo.deletedbyinference datainfo.invisible "
	describedKeys    = " websiteurl" + pidKeys
	organizationKeys = " legalname legalshortname acronym "
	projectKeys      = " title code acronym startdate enddate funding.name funding.shortname " +
		"funder.name funder.shortname "
	embeddedKeys = " id key" + provenanceKeys
)

var (
	pageKeys = sink.KeysRead("result").Folded(plainKey)

	relationKeys = newKeySet(
		"sourcetype targettype relclass reltype.name person product organization project author1 author2 "+
			"datainfo.deletedbyinference"+provenanceKeys+
			below("source", "id type identifier")+below("target", "id type identifier"),
		"source.title target.title",
	)

	entityKeySets = map[openaire.Kind]keySet{
		openaire.Product: newKeySet(
			entityKeys+"type resulttype country instance.type instance.instancetype"+
				below("author", "fullname name surname rank"+pidKeys)+
				below("collectedfrom", embeddedKeys)+below("project", embeddedKeys)+below("organization", embeddedKeys)+
				below("instance.collectedfrom", embeddedKeys)+below("instance.hostedby", embeddedKeys)+
				below("context", "id code"+provenanceKeys)+below("community", "id code"+provenanceKeys),
			describedKeys+"maintitle title publicationdate dateofacceptance publisher language bestaccessright "+
				"subject.subject subject.value"+below("instance", pidKeys)+
				below("container", "name"+issnKeys)+below("journal", "name"+issnKeys)+
				below("project", projectKeys+pidKeys)+below("organization", organizationKeys+pidKeys),
		),
		openaire.Datasource: newKeySet(
			entityKeys+"datasourcetype type jurisdiction",
			describedKeys+"officialname englishname"+below("journal", issnKeys),
		),
		openaire.Organization: newKeySet(entityKeys+"country", describedKeys+organizationKeys),
		openaire.Project:      newKeySet(entityKeys, describedKeys+projectKeys),
		openaire.Community:    newKeySet(entityKeys+"acronym", describedKeys+"name"),
		openaire.Person:       newKeySet(entityKeys, describedKeys+"givenname familyname originalid"),
	}
)

const awardKeys = " code granted.fundedamount granted.currency fundedamount currency " +
	"funding.name funding.shortname funding.jurisdiction funder.name funder.shortname funder.jurisdiction "

// groupKeys has the keys that each group reads of a kind of entity.
var groupKeys = map[openaire.Kind]map[scholarly.Groups]string{
	openaire.Product: {
		scholarly.Authors:   "organization.country",
		scholarly.Topics:    "subject",
		scholarly.Funding:   below("project", awardKeys),
		scholarly.Abstracts: "description",
		scholarly.Details: "language openaccesscolor isgreen isindiamondjournal" +
			below("indicator", "citationimpact.citationcount bipindicator impactmeasure.influencealt") +
			below("container", "vol iss sp ep") + below("journal", "vol iss sp ep"),
	},
	openaire.Project: {scholarly.Funding: awardKeys},
}

// keysRead returns the keys that a load reads of each kind of entity, and under "" those of a relation.
func keysRead(neededOnly bool, with scholarly.Groups) map[openaire.Kind]*sink.Keys {
	sets := maps.Clone(entityKeySets)
	sets[""] = relationKeys
	keys := map[openaire.Kind]*sink.Keys{}
	for kind, set := range sets {
		paths := set.needed
		if !neededOnly {
			paths += " " + set.descriptive
		}
		for _, group := range with.Each() {
			paths += " " + groupKeys[kind][group]
		}
		keys[kind] = sink.KeysRead(strings.Fields(paths)...).Folded(plainKey)
	}
	return keys
}

// keysOf returns the keys that were read of a record.
func (f *Family) keysOf(r *Record) *sink.Keys {
	if r.IsPage {
		return pageKeys
	}
	return f.keys()[r.Kind]
}
