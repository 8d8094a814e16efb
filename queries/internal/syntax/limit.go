package syntax

// The limits of a query, or of one operation of an update. They keep the
// recursion over its tree within the stack, and its planning short. Data
// (VALUES, IN, templates) does not count.
const (
	maxNesting   = 200
	maxPatterns  = 1000
	maxOperators = 10_000
	maxVariables = 2000
)

// usage is how much of each limit is used.
type usage struct {
	depth, patterns, operators int
	variables                  map[string]struct{}
}

// nest counts one level of nesting, until its result is called.
func (p *parser) nest() (leave func()) {
	p.depth++
	if p.depth > maxNesting {
		p.fail("brackets are nested more than %d deep", maxNesting)
	}
	return func() { p.depth-- }
}

func (p *parser) countPatterns(n int) {
	p.patterns += n
	if p.patterns > maxPatterns {
		p.fail("there are more than %d patterns, path steps and clauses; list the cases in VALUES, or split the query",
			maxPatterns)
	}
}

func (p *parser) countOperator() {
	p.operators++
	if p.operators > maxOperators {
		p.fail("there are more than %d operators; list the cases with IN or VALUES", maxOperators)
	}
}

func (p *parser) countVariable(name string) {
	if p.variables == nil {
		p.variables = map[string]struct{}{}
	}
	p.variables[name] = struct{}{}
	if len(p.variables) > maxVariables {
		p.fail("there are more than %d variables", maxVariables)
	}
}
