package web

import (
	"context"
	"net/http"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/web/neighbours"
	"github.com/stemma-graph/stemma/cmd/internal/web/protocol"
)

// drawing is the picture of an entity's neighbours: what points to it on the left, and what it points to on the right.
// It is nested lists that the style sheet draws as boxes and arrows, so it needs no coordinates and can grow in place.
type drawing struct {
	Centre      *namedTerm
	Left, Right []branch
}

// branch is the neighbours by one predicate.
type branch struct {
	*linkGroup
	// IsFolded says that they are so many that one box stands for them until it is opened.
	IsFolded bool
}

const (
	mostUnfolded = 2
	mostInFold   = 10
)

func (v *visit) draw() drawing {
	return drawing{Centre: v.names.of(v.entity), Left: v.branches(v.incoming), Right: v.branches(v.outgoing)}
}

// branches leaves out literals, and the entity's classes.
func (v *visit) branches(groups []neighbours.Group) (branches []branch) {
	for _, group := range groups {
		read := len(group.Links)
		group.Links = slices.DeleteFunc(slices.Clone(group.Links), func(l neighbours.Link) bool {
			return !l.Other.IsIRI()
		})
		if len(group.Links) == 0 || group.Way == outwards("rdf:type") {
			continue
		}
		if read == group.Count {
			group.Count = len(group.Links)
		}
		shown := v.show(v.entity, group, mostInFold)
		branches = append(branches, branch{linkGroup: shown, IsFolded: group.Count > mostUnfolded || group.IsCut})
	}
	return branches
}

// neighbours serves the picture alone. The script takes its branches to expand a box of another picture.
func (b *workbench) neighbours(w http.ResponseWriter, r *protocol.Request) error {
	var page struct {
		frame
		Drawing drawing
	}
	err := b.visit(r, func(ctx context.Context, v *visit) error {
		err := v.readLinks(ctx)
		page.Drawing = v.draw()
		return err
	})
	if err != nil {
		return err
	}
	page.frame = b.frame(r, "Neighbours of "+titleOf(page.Drawing.Centre))
	return render(w, http.StatusOK, "neighbours", page)
}
