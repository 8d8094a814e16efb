package defects

import (
	"fmt"
	"strings"
)

// The kinds of defect that the search for duplicates starts from.
const (
	DuplicateResource   = "duplicate_br"
	DuplicateAgent      = "duplicate_agent"
	DuplicateIdentifier = "duplicate_id"
)

// check is how the defects of one kind are found. The kinds have the names that oc_monitor and oc_meta give them.
type check struct {
	kind  string
	needs []input
	// hasCSVForm says that a second query finds the same in Meta's CSV dump, and isOnCSV that it is the one to run.
	hasCSVForm, isOnCSV bool
	// key names the variables in which the rows of one defect agree.
	key      []string
	describe func(rowGroup) string
}

// Kinds returns the kinds of Defect.
func Kinds() (kinds []string) {
	for _, c := range allChecks() {
		kinds = append(kinds, c.kind)
	}
	return kinds
}

// QueryName returns the name of the query that finds the defects of a kind in Meta's RDF.
func QueryName(kind string) string { return "meta-" + strings.ReplaceAll(kind, "_", "-") }

func (c check) queryName() string {
	if c.isOnCSV {
		return QueryName(c.kind) + "-csv"
	}
	return QueryName(c.kind)
}

func allChecks() []check {
	var (
		identified = []input{resources, identifiers}
		listed     = []input{resources, roles}
		plain      = []input{resources}

		byText   = []string{"text"}
		byEntity = []string{"entity"}
		byList   = []string{"entity", "list"}
		byRole   = []string{"entity", "list", "role"}
	)
	return []check{
		{kind: DuplicateResource, needs: plain, hasCSVForm: true, key: byText, describe: describeSharing},
		{kind: DuplicateAgent, needs: []input{agents}, hasCSVForm: true, key: byText, describe: describeSharing},
		{
			kind: DuplicateIdentifier, needs: []input{identifiers}, key: []string{"scheme", "text"},
			describe: describeEqualIdentifiers,
		},
		{
			kind: "multiple_id_values", needs: identified, hasCSVForm: true, key: []string{"entity", "scheme"},
			describe: describeSeveralIdentifiers,
		},
		{
			kind: "truncated_doi", needs: identified, hasCSVForm: true, key: []string{"entity", "text"},
			describe: sentence("its DOI %s seems to have lost a final #", "text"),
		},
		{
			kind: "multiple_manifestations", needs: plain, key: byEntity,
			describe: sentence("it has the embodiments %s in the one container %s", "embodiment", "container"),
		},
		{
			kind: "several_embodiments", needs: plain, key: byEntity,
			describe: sentence("it has the embodiments %s", "embodiment"),
		},
		{
			kind: "br_in_multiple_venues", needs: plain, key: []string{"entity", "class"},
			describe: sentence("it is part of %s, each of which is a %s", "container", "class"),
		},
		{kind: "several_containers", needs: plain, key: byEntity, describe: sentence("it is part of %s", "container")},
		{
			kind: "self_loop", needs: listed, key: byRole,
			describe: sentence("among its %ss, %s is followed by itself", "list", "role"),
		},
		{
			kind: "multiple_has_next", needs: listed, key: byRole,
			describe: sentence("among its %ss, %s is followed by each of %s", "list", "role", "next"),
		},
		{
			kind: "dangling_has_next", needs: listed, key: []string{"entity", "list", "role", "next"},
			describe: sentence("among its %ss, %s is followed by %s, which is not one of them", "list", "role", "next"),
		},
		{
			kind: "no_start_node", needs: listed, key: byList,
			describe: sentence("none of its %ss is the first, because each of %s follows one of them", "list", "role"),
		},
		{
			kind: "multiple_start_nodes", needs: listed, key: byList,
			describe: sentence("the list of its %ss is in pieces, which start at %s", "list", "role"),
		},
		{kind: "cycle", needs: listed, key: byList, describe: describeCycle},
		{
			kind: "misplaced_editor", needs: listed, key: byEntity,
			describe: sentence("it has the editors %s, who belong to its container %s", "role", "container"),
		},
		{
			kind: "untyped_date", needs: plain, key: []string{"entity", "date"},
			describe: sentence("its date %s is not an xsd:date, xsd:gYearMonth or xsd:gYear", "date"),
		},
		{
			kind: "circular_citation", needs: []input{citations}, key: []string{"entity", "other"},
			describe: describeCitations,
		},
	}
}

// sentence returns a description in which each %s stands for the values of a variable.
func sentence(format string, variables ...string) func(rowGroup) string {
	return func(g rowGroup) string {
		text := format
		var done strings.Builder
		for _, variable := range variables {
			var before string
			before, text, _ = strings.Cut(text, "%s")
			done.WriteString(before + g.list(variable))
		}
		return done.String() + text + g.noteOnCut()
	}
}

func describeSharing(g rowGroup) string {
	text := g.rows[0]["text"]
	holders := g.list("entity")
	if g.isCut {
		holders = fmt.Sprintf("%d entities, among them %s,", g.entities, holders)
	}
	schemes := g.values("scheme")
	switch {
	case len(schemes) == 0:
		return fmt.Sprintf("%s share the identifier %s, whose value is not loaded", holders, text)
	case len(schemes) > 1:
		return fmt.Sprintf("%s share the text %s, but in the schemes %s, which may be chance",
			holders, text, g.list("scheme"))
	case len(g.values("identifier")) == 0:
		return fmt.Sprintf("%s share %s:%s", holders, schemes[0], text)
	}
	return fmt.Sprintf("%s share %s:%s, through %s", holders, schemes[0], text, g.list("identifier"))
}

func describeEqualIdentifiers(g rowGroup) string {
	return fmt.Sprintf("%s are each %s:%s%s", g.list("entity"), g.list("scheme"), g.rows[0]["text"], g.noteOnCut())
}

func describeSeveralIdentifiers(g rowGroup) string {
	var all []string
	for _, row := range g.rows {
		if row["identifier"] == "" {
			all = append(all, row["text"])
		} else {
			all = append(all, fmt.Sprintf("%s (%s)", row["text"], row["identifier"]))
		}
	}
	return fmt.Sprintf("it has several identifiers of the scheme %s: %s%s",
		g.list("scheme"), inWords(all), g.noteOnCut())
}

func describeCycle(g rowGroup) string {
	var links []string
	for _, row := range g.rows {
		links = append(links, fmt.Sprintf("from %s back to %s", row["role"], row["next"]))
	}
	return fmt.Sprintf("its %ss go round in a circle, %s%s", g.list("list"), inWords(links), g.noteOnCut())
}

func describeCitations(g rowGroup) string {
	entity, other := g.rows[0]["entity"], g.rows[0]["other"]
	if entity == other {
		return entity + " cites itself"
	}
	return entity + " and " + other + " cite each other"
}
