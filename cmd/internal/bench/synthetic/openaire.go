package synthetic

import (
	"bufio"
	"crypto/md5"
	"fmt"
	"io"
	"math/rand/v2"
)

var datasourceTypes = []string{
	"pubsrepository::journal", "aggregator::pubsrepository::unknown", "datarepository::unknown",
	"pubsrepository::institutional", "pubsrepository::thematic",
}

// OpenAIRE writes an invented graph as lines of a recent dump, with five
// distinct relations to a product. Datasources and organizations are used unevenly.
//
// A product has one to five authors, of whom a quarter have an ORCID; it is
// collected from one datasource and hosted by one, and a fifth of the datasources
// are institutional. One product in ten supplements another, and has its authors.
func OpenAIRE(to io.Writer, products int) error {
	g := &openAIRE{w: bufio.NewWriter(to), random: rand.New(rand.NewPCG(6, 6))}
	datasources := max(10, products/200)
	organizations := max(20, products/20)
	projects := max(10, products/20)
	g.nonProducts(datasources, organizations, projects)
	g.products(products, datasources, organizations, projects)
	for i := 0; g.relations < 5*products; i++ {
		g.relate("product", i, "Cites", "product", g.random.IntN(products))
	}
	return g.w.Flush()
}

const communities = 30

func (g *openAIRE) nonProducts(datasources, organizations, projects int) {
	for i := range communities {
		g.line(`{"id":%q,"acronym":"c%d","type":"Research Community"}`, openAIREID("community", i), i)
	}
	for i := range datasources {
		kind := datasourceTypes[i%len(datasourceTypes)]
		g.line(`{"id":%q,"officialName":"Datasource %d","type":{"scheme":%q}}`, openAIREID("datasource", i), i, kind)
		g.relate("organization", g.random.IntN(organizations), "provides", "datasource", i)
	}
	for i := range organizations {
		g.line(`{"id":%q,"legalName":"Organization %d","country":{"code":"%c%c"}}`, openAIREID("organization", i), i,
			'A'+i%7, 'A'+i%11)
		if parents := organizations / 10; i >= parents && i%3 == 0 {
			g.relate("organization", i, "IsChildOf", "organization", i%parents)
		}
		if i%50 == 7 {
			g.relate("organization", i, "IsRelatedTo", "community", i%communities)
		}
	}
	for i := range projects {
		g.line(`{"id":%q,"code":"%d","title":"Project %d"}`, openAIREID("project", i), i, i)
		for k := range 3 {
			g.relate("project", i, "hasParticipant", "organization", g.skewed(organizations/3)*3+k)
		}
		if i%20 == 7 {
			g.relate("project", i, "IsRelatedTo", "community", i%communities)
		}
	}
}

func (g *openAIRE) products(products, datasources, organizations, projects int) {
	for i := range products {
		team := i
		if i%10 == 0 {
			team = g.random.IntN(products/10)*10 + 1
			g.relate("product", i, "IsSupplementTo", "product", team)
		}
		g.product(i, team)
		g.relate("datasource", g.skewed(datasources), "provides", "product", i)
		g.relate("datasource", g.skewed(datasources), "hosts", "product", i)
		for k := range 2 {
			if g.random.IntN(4) > 0 {
				g.relate("product", i, "hasAuthorInstitution", "organization", g.skewed(organizations/2)*2+k)
			}
		}
		if g.random.IntN(2) == 0 {
			g.relate("project", g.skewed(projects), "produces", "product", i)
		}
		if g.random.IntN(5) == 0 {
			g.relate("product", i, "IsRelatedTo", "community", g.skewed(communities))
		}
	}
}

type openAIRE struct {
	w         *bufio.Writer
	random    *rand.Rand
	relations int
}

func openAIREID(kind string, n int) string {
	if kind == "community" {
		return fmt.Sprintf("context_____::%x", md5.Sum(fmt.Append(nil, "c", n)))
	}
	return fmt.Sprintf("invented____::%x", md5.Sum(fmt.Append(nil, kind, n)))
}

func (g *openAIRE) line(format string, args ...any) {
	_, _ = fmt.Fprintf(g.w, format+"\n", args...) // Flush returns the error
}

// skewed returns a number below n, and more often a small one.
func (g *openAIRE) skewed(n int) int {
	return int(g.random.Float64() * g.random.Float64() * float64(n))
}

func (g *openAIRE) relate(sourceType string, source int, name, targetType string, target int) {
	g.relations++
	const relation = `{"source":"%s","sourceType":"%s","target":"%s","targetType":"%s","relType":{"name":"%s"},` +
		`"provenance":{"provenance":"Harvested","trust":"0.9"}}`
	g.line(relation, openAIREID(sourceType, source), sourceType, openAIREID(targetType, target), targetType, name)
}

// product writes a product whose authors follow from the number of its team.
func (g *openAIRE) product(i, team int) {
	var authors []byte
	for rank := range 1 + team/10%5 {
		person := (team*7 + rank*100_003) % 2_000_003
		const author = `,{"fullName":"Family%d, Given%d","name":"Given%[2]d","surname":"Family%[1]d","rank":%[3]d`
		authors = fmt.Appendf(authors, author, person%200_003, person%5003, rank+1)
		if g.random.IntN(4) == 0 {
			authors = fmt.Appendf(authors, `,"pid":{"id":{"scheme":"orcid","value":"0000-0000-%04d-%04d"}}`,
				person/10_000, person%10_000)
		}
		authors = append(authors, '}')
	}
	g.line(`{"id":%q,"type":"publication","mainTitle":"Product %d","authors":[%s]}`, openAIREID("product", i), i,
		authors[1:])
}
