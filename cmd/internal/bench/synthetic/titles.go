package synthetic

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"

	"github.com/stemma-graph/stemma/loaders/pica"
)

// Titles writes invented title records in PICA Plain, the same for the same
// arguments. Each has one to three RVK classes, of which a third lie somewhere
// beside the given ones, and a third of the records have a BK class.
func Titles(w io.Writer, records int, classes []string) error {
	random := rand.New(rand.NewPCG(7, 7))
	out := bufio.NewWriter(w)
	for n := range records {
		ppn := ""
		for check := 0; !pica.ValidPPN(ppn); check++ {
			ppn = fmt.Sprintf("%d%c", 900_000_000+n*7919%99_999_989, "0123456789X"[check])
		}
		b := fmt.Appendf(out.AvailableBuffer(), "003@ $0%s\n011@ $a%d\n", ppn, 1950+n%70)
		b = fmt.Appendf(b, "021A $aInvented title %x$dwith a subtitle$hby nobody\n", random.Uint64())
		b = append(b, "033A $pNowhere$nInvented Press\n"...)
		if random.IntN(3) == 0 {
			b = fmt.Appendf(b, "045Q/01 $a86.%02d\n", random.IntN(99))
		}
		for range 1 + random.IntN(3) {
			class := classes[random.IntN(len(classes))]
			if random.IntN(3) == 0 {
				class = fmt.Sprintf("%.2s %d", class, 100+random.IntN(9900))
			}
			b = fmt.Appendf(b, "045R $a%s$ABVB\n", class)
		}
		if _, err := out.Write(append(b, '\n')); err != nil {
			return err
		}
	}
	return out.Flush()
}
