package openaire

import (
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// The graphs of what is loaded.
const (
	Graph = vocab.Stemma + "openAIRE"
	// InferredGraph has the statements that the dump marks as inferred.
	InferredGraph = vocab.Stemma + "openAIREInferred"
)

// Relation says how a relation is stored: in one direction, which implies the other.
type Relation struct {
	Predicate graph.Term
	// Reversed says that the target is the subject, and Symmetric that either end may be.
	Reversed, Symmetric bool
}

// pairs has the stored name of each relation before its inverse.
const pairs = `isProducedBy/produces hasParticipant/isParticipant hasAuthorInstitution/isAuthorInstitutionOf
isProvidedBy/provides isHostedBy/hosts isChildOf/isParentOf isSupplementTo/isSupplementedBy merges/isMergedIn
cites/isCitedBy references/isReferencedBy isPartOf/hasPart documents/isDocumentedBy obsoletes/isObsoletedBy
isDerivedFrom/isSourceOf compiles/isCompiledBy requires/isRequiredBy reviews/isReviewedBy
isVariantFormOf/isOriginalFormOf isVersionOf/hasVersion isNewVersionOf/isPreviousVersionOf continues/isContinuedBy
describes/isDescribedBy hasAmongTopNSimilarDocuments/isAmongTopNSimilarDocuments isMetadataFor/hasMetadata
isRelatedTo/isRelatedTo isIdenticalTo/isIdenticalTo`

var relations = func() map[string]Relation {
	m := map[string]Relation{}
	for pair := range strings.FieldsSeq(pairs) {
		name, inverse, _ := strings.Cut(pair, "/")
		predicate := graph.IRI(vocab.OAF + name)
		m[strings.ToLower(inverse)] = Relation{Predicate: predicate, Reversed: true}
		m[strings.ToLower(name)] = Relation{Predicate: predicate, Symmetric: name == inverse}
	}
	return m
}()

// RelationNamed looks a relation up by either of its names, in any case.
func RelationNamed(name string) (Relation, bool) {
	r, ok := relations[strings.ToLower(strings.TrimSpace(name))]
	return r, ok
}
