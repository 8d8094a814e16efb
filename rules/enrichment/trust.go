package enrichment

import (
	"context"
	"iter"
	"path/filepath"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/queries"
)

// standing is what trust goes by, beside the relation.
type standing struct {
	file                 file
	creators, partOf     []string
	firstCreator         string
	confirmed, downvoted bool
	// copiesDiffer says that its file has it in several forms, whose statements are mixed.
	copiesDiffer bool
}

const anyConcordance = "any"

// annotation is one copy of a confirmation or a vote.
type annotation struct {
	id, target           string
	file                 file
	confirms, isDownvote bool
}

func readAnnotations(ctx context.Context, source queries.Source, files map[string]file) ([]annotation, error) {
	var annotations []annotation
	err := selectRows(ctx, source, "bk-annotations", func(row []graph.Term) {
		target, motivation, vote, id, in := row[0], row[1].Value(), row[2].Value(), row[3], row[4].Value()
		annotations = append(annotations, annotation{
			id:         id.Clone().Value(),
			target:     target.Clone().Value(),
			file:       files[in],
			confirms:   motivation == vocab.OA+"moderating",
			isDownvote: motivation == vocab.OA+"assessing" && vote == "-1",
		})
	})
	return annotations, err
}

// latestCopies drops the annotations whose id comes again in a later file.
func latestCopies(annotations []annotation) []annotation {
	lastRank := map[string]int{}
	for _, a := range annotations {
		lastRank[a.id] = max(lastRank[a.id], a.file.rank)
	}
	return slices.DeleteFunc(annotations, func(a annotation) bool { return a.id != "" && a.file.rank < lastRank[a.id] })
}

// verdictsOf returns the nodes of the mappings that are confirmed, and of those that are downvoted.
func verdictsOf(annotations []annotation) (confirmed, downvoted map[string]bool) {
	confirmed = map[string]bool{}
	downvoted = map[string]bool{}
	for _, a := range annotations {
		confirmed[a.target] = confirmed[a.target] || a.confirms
		downvoted[a.target] = downvoted[a.target] || a.isDownvote
	}
	return confirmed, downvoted
}

// isNamed reports whether a user means the file by a path or a name, or its graph by an IRI.
func (f file) isNamed(text string) bool {
	if text == f.graph || text == f.name {
		return text != ""
	}
	isPath := strings.HasPrefix(text, "file:") || filepath.VolumeName(text) != ""
	if token.IsAbsolute(text) && !isPath {
		return false
	}
	// A loaded file is known without the ending of its compression.
	name := filepath.Base(text)
	stem, _, _ := strings.Cut(f.name, ".")
	ending, startsAlike := strings.CutPrefix(name, f.name)
	return name == stem || startsAlike && slices.Contains([]string{"", ".gz", ".zst", ".bz2", ".xz"}, ending)
}

// isIn reports whether the mapping belongs to a concordance that a user names. A
// file of mappings that no server has issued, and so have no URI, is a concordance too.
func (m *mapping) isIn(concordance string) bool {
	if concordance == anyConcordance {
		return len(m.partOf) > 0 || m.ownNode() && m.origin == ""
	}
	return slices.Contains(m.partOf, concordance) || m.file.isNamed(concordance)
}

// judge gives both verdicts by what is known of the original, which is m itself unless a service inferred m.
func (m *mapping) judge(original *mapping, opts Options) {
	opts.Accounts = original.trustedAccounts(opts)
	m.Accounts, m.AccountsRule = original.byAccount(opts)
	m.Concordances, m.ConcordancesRule = original.byConcordance(opts)
	m.Trusted = m.Accounts
	if opts.Policy == ByConcordance {
		m.Trusted = m.Concordances
	}
}

// trustedAccounts returns those that are trusted for the schemes of the mapping, as its file has them.
func (m *mapping) trustedAccounts(opts Options) []string {
	accounts := slices.Clip(opts.Accounts)
	for _, scoped := range opts.SchemeAccounts {
		if m.fromScheme.isNamed(scoped.From) || m.toScheme.isNamed(scoped.To) {
			accounts = append(accounts, scoped.Accounts...)
		}
	}
	return accounts
}

func (s schemeNames) isNamed(text string) bool {
	isBuiltIn := s.name != "" && string(notation.SchemeOf(text)) == s.name
	return isBuiltIn || text != "" && (strings.EqualFold(text, s.name) || text == s.uri)
}

// fits reports whether a record in the source class surely belongs to the targets.
func (m *mapping) fits() bool { return m.Relation == Exact || m.Relation == Narrow }

func (m *mapping) byAccount(opts Options) (trusted bool, rule string) {
	switch {
	case !m.fits():
		return false, "type"
	case m.copiesDiffer:
		return false, "copies differ"
	case m.confirmed:
		return true, "confirmed"
	case m.downvoted:
		return false, "downvoted"
	case slices.ContainsFunc(m.creators, func(creator string) bool { return slices.Contains(opts.Accounts, creator) }):
		return true, "listed creator"
	}
	return false, "no listed creator"
}

func (m *mapping) byConcordance(opts Options) (trusted bool, rule string) {
	switch {
	case !m.fits() && m.Relation != Untyped:
		return false, "type"
	case m.copiesDiffer:
		return false, "copies differ"
	case m.confirmed:
		return true, "confirmed"
	case m.downvoted:
		return false, "downvoted"
	case slices.ContainsFunc(opts.Concordances, m.isIn):
		return true, "listed concordance"
	case m.fits() && m.firstCreator != "" && slices.Contains(opts.Accounts, m.firstCreator):
		return true, "listed first creator"
	}
	return false, "nothing listed"
}

// concordanceName returns a name by which --trust-concordance takes in the mapping.
func (m *mapping) concordanceName() string {
	switch {
	case m.file.graph == "":
		return anyConcordance
	case len(m.partOf) > 0:
		return m.partOf[0]
	}
	return m.file.name
}

// advice names the flags under which one of the mappings would be trusted.
func advice(mappings iter.Seq[*mapping]) string {
	var byAccount, byConcordance *mapping
	for m := range mappings {
		if m.Unusable != "" {
			continue
		}
		isTrusted, _ := m.byAccount(Options{Accounts: m.creators})
		if isTrusted && token.IsAbsolute(m.firstCreator) {
			byAccount = first(byAccount, m)
		}
		isTrusted, _ = m.byConcordance(Options{Concordances: []string{m.concordanceName()}})
		if isTrusted {
			byConcordance = first(byConcordance, m)
		}
	}
	var flags []string
	if byAccount != nil {
		flags = append(flags, "--trust-account "+byAccount.firstCreator)
	}
	if byConcordance != nil {
		flags = append(flags, "--policy concordances --trust-concordance "+byConcordance.concordanceName())
	}
	if len(flags) == 0 {
		return "each is unusable, downvoted or of the wrong type, which neither --trust-account nor " +
			"--trust-concordance changes; stemma bk mappings shows which"
	}
	return "to trust some, add " + strings.Join(flags, ", or ") + "; stemma bk mappings shows each verdict"
}
