package engine

// graphs joins its input with the named graphs.
type graphs struct {
	matcher  matcher
	constant ID
	slot     int // or NoSlot
	scope    scope
	emitter  emitter
}

func (g *graphs) run(in stream, out sink) error {
	if g.slot < 0 {
		return g.passIfExists(in, out)
	}
	return in(func(b *batch) error {
		g.emitter.start(b, out)
		for i, bound := range b.col(g.slot) {
			join := func(id ID) error { return g.emitter.add(i, []ID{id}) }
			if err := g.each(bound, join); err != nil {
				return err
			}
		}
		return g.emitter.flush()
	})
}

// passIfExists passes its input on if the constant is a named graph.
func (g *graphs) passIfExists(in stream, out sink) error {
	exists := false
	return in(func(b *batch) error {
		if !exists {
			err := g.each(g.constant, func(ID) error {
				exists = true
				return nil
			})
			if err != nil || !exists {
				return err
			}
		}
		return out(b)
	})
}

// each visits the named graphs of the dataset or, unless only is 0, that one if it is among them.
func (g *graphs) each(only ID, visit func(ID) error) error {
	if !g.scope.listed {
		return g.matcher.graphs(only, visit)
	}
	for _, id := range g.scope.ids {
		if only == 0 || only == id {
			if err := visit(id); err != nil {
				return err
			}
		}
	}
	return nil
}
