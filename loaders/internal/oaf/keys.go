package oaf

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/openaire"
)

// keySet has the keys that are read of one kind of record, for the list of those that are not.
type keySet struct{ needed, all *sink.Keys }

// newKeySet takes the paths, of plain keys, that are always read and those that --needed-only passes over.
func newKeySet(needed, descriptive string) keySet {
	return keySet{
		needed: sink.KeysRead(strings.Fields(needed)...).Folded(plainKey),
		all:    sink.KeysRead(strings.Fields(needed + " " + descriptive)...).Folded(plainKey),
	}
}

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

// keysRead returns the keys that were read of a record.
func keysRead(r *Record, neededOnly bool) *sink.Keys {
	keys, isEntity := entityKeySets[r.Kind]
	if !isEntity {
		keys = relationKeys
	}
	switch {
	case r.IsPage:
		return pageKeys
	case neededOnly:
		return keys.needed
	}
	return keys.all
}
