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
	exists := false // the constant does
	return in(func(b *batch) error {
		if g.slot < 0 {
			if !exists {
				if err := g.each(g.constant, func(ID) error { exists = true; return nil }); err != nil || !exists {
					return err
				}
			}
			return out(b)
		}
		g.emitter.start(b, out)
		for i, bound := range b.col(g.slot) {
			if err := g.each(bound, func(id ID) error { return g.emitter.add(i, []ID{id}) }); err != nil {
				return err
			}
		}
		return g.emitter.flush()
	})
}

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
