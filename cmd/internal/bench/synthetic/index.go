package synthetic

import (
	"archive/zip"
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
)

const (
	// indexHeader is that of the Index's CSV dump.
	indexHeader = "id,citing,cited,creation,timespan,journal_sc,author_sc\n"
	// indexWorks is about the number of works in Meta, all of which can be cited whatever the size of the data.
	indexWorks = 120_000_000
	// indexSuppliers count side by side, each with a prefix of its own.
	indexSuppliers = 400

	rowsPerMember = 250_000
	membersPerZip = 4
)

// IndexZip writes citations between OMIDs as the Index's dump has them: a zip of zips of CSV.
//
// The references of a work stand together, about 30 on average. The citing works come in no order. The cited ones are
// drawn from the whole of Meta, with gaps between their OMIDs, so that a few are cited very often and most only once.
// No citation comes twice.
func IndexZip(w io.Writer, seed uint64, citations int) error {
	g := &indexGenerator{Rand: rand.New(rand.NewPCG(seed, 0)), cited: map[int]bool{}}
	outer := zip.NewWriter(w)
	for part := 0; citations > 0; part++ {
		var packed bytes.Buffer
		inner := zip.NewWriter(&packed)
		for n := 0; n < membersPerZip && citations > 0; n++ {
			rows := min(citations, rowsPerMember)
			citations -= rows
			member, err := inner.Create(fmt.Sprintf("part_%d_%d.csv", part, n))
			if err != nil {
				return err
			}
			if err := g.writeRows(member, rows); err != nil {
				return err
			}
		}
		if err := inner.Close(); err != nil {
			return err
		}
		member, err := outer.CreateHeader(&zip.FileHeader{Name: fmt.Sprintf("part_%d.zip", part), Method: zip.Store})
		if err != nil {
			return err
		}
		if _, err := packed.WriteTo(member); err != nil {
			return err
		}
	}
	return outer.Close()
}

type indexGenerator struct {
	*rand.Rand
	citingWorks int
	cited       map[int]bool // by the present citing work
}

func (g *indexGenerator) writeRows(w io.Writer, rows int) error {
	out := bufio.NewWriter(w)
	_, _ = out.WriteString(indexHeader) // Flush returns the error
	for rows > 0 {
		g.citingWorks++
		citing := indexOMID(indexWorks - g.citingWorks)
		creation := fmt.Sprintf("%d-%02d-%02d", 1980+g.IntN(46), 1+g.IntN(12), 1+g.IntN(28))
		clear(g.cited)
		for range min(rows, 1+int(30*g.ExpFloat64())) {
			cited := indexOMID(g.nextCited())
			_, _ = fmt.Fprintf(out, "oci:%s-%s,omid:br/%[1]s,omid:br/%[2]s,%s,P%dY%dM%dD,%s,%s\n", citing, cited,
				creation, int(9*g.ExpFloat64()), g.IntN(12), g.IntN(31), g.flag(10), g.flag(15))
			rows--
		}
	}
	return out.Flush()
}

// nextCited returns the rank of a work that the citing one has not cited yet. The first hundredth of the works get a
// fifth of the citations.
func (g *indexGenerator) nextCited() int {
	for {
		rank := int(indexWorks * math.Pow(g.Float64(), 3))
		if !g.cited[rank] {
			g.cited[rank] = true
			return rank
		}
	}
}

func (g *indexGenerator) flag(oneIn int) string {
	if g.IntN(oneIn) == 0 {
		return "yes"
	}
	return "no"
}

// indexOMID returns the digits of the OMID of the work with a rank. Works of neighbouring ranks lie far apart.
func indexOMID(rank int) string {
	const prime, gap = 2_654_435_761, 3
	work := int(int64(rank) * prime % indexWorks)
	// A supplier's prefix has no zero inside, so its number is written in the digits 1 to 9.
	prefix := ""
	for supplier := work % indexSuppliers; supplier > 0; supplier = (supplier - 1) / 9 {
		prefix = strconv.Itoa(1+(supplier-1)%9) + prefix
	}
	return "06" + prefix + "0" + strconv.Itoa(1+gap*(work/indexSuppliers))
}
