package enrichment_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/enrichment"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const (
	confirmation = `{"motivation":"moderating"}`
	downvote     = `{"motivation":"assessing","bodyValue":"-1"}`
)

func annotated(mapping, annotation string) string {
	return strings.Replace(mapping, `"partOf"`, `"annotations":[`+annotation+`],"partOf"`, 1)
}

func storeOf(env rules.Env) *graph.Store { return env.Source.(*queries.Engine).Stores[0] }

func load(t *testing.T, env rules.Env, paths ...string) {
	Must(loaders.Load(t.Context(), storeOf(env), paths, loaders.Options{}))
}

func TestOnlyTheLastCopyBringsAnnotations(t *testing.T) {
	mapping, dir := jskos("1", "WA", "exact", "42.10"), t.TempDir()
	may := Write(t, dir, "may.ndjson", []byte(annotated(mapping, confirmation)))
	june := Write(t, dir, "june.ndjson", []byte(annotated(mapping, downvote)))
	joined := Write(t, dir, "all.ndjson", []byte(annotated(mapping, confirmation)+annotated(mapping, downvote)))
	twice := Write(t, dir, "twice.ndjson", []byte(strings.Repeat(annotated(mapping, confirmation), 2)))
	plain := Write(t, dir, "plain.ndjson", []byte(mapping))
	const vote = `{"id":"urn:v","target":"urn:m:1","motivation":"assessing","bodyValue":"%s"}`
	against := Write(t, dir, "against.json", fmt.Appendf(nil, vote, "-1"))
	inFavour := Write(t, dir, "for.json", fmt.Appendf(nil, vote, "+1"))
	for _, c := range []struct {
		loads [][]string
		want  string
	}{
		{[][]string{{may}, {june}}, "downvoted"},
		{[][]string{{may, june}}, "downvoted"},
		{[][]string{{june}, {may, june}}, "downvoted"},
		{[][]string{{may, june}, {may}}, "confirmed"},
		{[][]string{{joined}}, "copies differ"},
		{[][]string{{twice}}, "confirmed"},
		{[][]string{{against}, {plain}}, "downvoted"},
		{[][]string{{plain, against, inFavour}}, "listed concordance"},
	} {
		env := setUp(t)
		for _, paths := range c.loads {
			load(t, env, paths...)
		}
		expect(t, verdicts(t, env, trustAll), "[WA] = [42.10] "+c.want)
	}
}

// catalogueChange is a file for a store in which the BK is enriched.
type catalogueChange struct {
	name, text string
	// input is what of it the analysis reads.
	input string
}

func randomChange(random *rand.Rand) catalogueChange {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	word := pick("one", "two", "three")
	switch random.IntN(6) {
	case 0:
		text := annotated(jskos("1", "WA", "exact", pick("42.11", "42.12")), pick(confirmation, downvote))
		return catalogueChange{"mappings", text, text}
	case 1:
		class := pick("WA 1", "WB 1")
		return catalogueChange{"titles", "003@ $0990000028\n021A $a" + word + "\n045R $a" + class + "\n", class}
	case 2:
		text := "fromNotation;toNotation\nWB;" + pick("42.10", "42.50") + "\n"
		return catalogueChange{"rvk_bk_x.csv", text, text}
	case 3:
		return catalogueChange{name: "marc", text: "=LDR  00000nam a2200000 a 4500\n=001  " + word + "\n=245  10$aA\n"}
	case 4:
		const quad = "<https://w3id.org/oc/meta/br/061/prov/se/2> <http://www.w3.org/ns/prov#wasDerivedFrom> " +
			"<urn:%s> <https://w3id.org/oc/meta/br/061/prov/> .\n"
		return catalogueChange{name: "provenance.nq", text: fmt.Sprintf(quad, word)}
	}
	return catalogueChange{name: "other.nt", text: `<urn:a> <urn:b> "` + word + `" .`}
}

func TestTheGraphIsStaleExactlyWhenItsInputsChange(t *testing.T) {
	random := rand.New(rand.NewPCG(16, 17))
	env, dir := setUp(t), t.TempDir()
	env.Store = storeOf(env)
	inputs := map[string]string{}
	apply := func(c catalogueChange) {
		load(t, env, Write(t, dir, c.name, []byte(c.text)))
		inputs[c.name] = c.input
	}
	apply(catalogueChange{"mappings", jskos("1", "WA", "exact", "42.11"), "first"})
	apply(catalogueChange{"titles", "003@ $0990000028\n045R $aWA 1\n", "WA 1"})
	opts := enrichment.PatchOptions{Options: trustAll}
	kept := additions(t, env, opts)
	for step := range 40 {
		change := randomChange(random)
		isChange := inputs[change.name] != change.input
		apply(change)
		state := Must(rules.States(t.Context(), env.Source))[0]
		rerun := additions(t, env, opts)
		if state.Stale != isChange || !state.Stale && !slices.Equal(rerun, kept) {
			t.Fatalf("step %d, %+v: the state is %+v; %q has become %q", step, change, state, kept, rerun)
		}
		kept = rerun
	}
}
