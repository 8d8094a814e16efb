package cli

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// globals are the flags that may stand before or after any command.
type globals struct {
	Store              string        `group:"Sources" placeholder:"DIR" env:"STEMMA_STORE" help:"The embedded store; by default ./stemma.db."`
	Data               []string      `group:"Sources" placeholder:"PATH" sep:"none" help:"Use a throw-away store that holds these files instead. Repeatable."`
	Endpoint           []string      `group:"Sources" placeholder:"URL" sep:"none" help:"Read from these SPARQL endpoints instead, as their union. Repeatable."`
	ProvenanceEndpoint []string      `group:"Sources" placeholder:"URL" sep:"none" help:"Also read provenance from this endpoint. Repeatable."`
	ProvenanceDir      []string      `group:"Sources" placeholder:"DIR" sep:"none" help:"Also read provenance from this folder. Repeatable."`
	UpdateEndpoint     string        `group:"Sources" placeholder:"URL" help:"Where updates go. Without it nothing remote is written."`
	Context            []string      `group:"Sources" placeholder:"[URL=]FILE" sep:"none" help:"A local copy of a JSON-LD context, for one URL or for any. Repeatable."`
	Format             string        `group:"Output" placeholder:"F" help:"table, csv, tsv, json, jsonl, xlsx, or one of the command's own."`
	Output             string        `group:"Output" short:"o" placeholder:"FILE" help:"Write to a file, which appears whole or not at all."`
	Quiet              bool          `group:"Output" short:"q" help:"Show neither progress nor summaries; warnings still appear."`
	Memory             size          `group:"Limits" placeholder:"SIZE" default:"2GiB" help:"The memory to stay within; by default 2GiB. The rest goes to disk."`
	Timeout            time.Duration `group:"Limits" placeholder:"DURATION" help:"Give up after this long, such as 30s or 5m."`
}

// size is a number of bytes.
type size int64

const leastMemory = 16 << 20

var sizePattern = regexp.MustCompile(`^(?i)([0-9]{1,15}(?:\.[0-9]+)?) *(?:([kmgt])(i?b)?|b)?$`)

func (s *size) UnmarshalText(text []byte) error {
	m := sizePattern.FindStringSubmatch(strings.TrimSpace(string(text)))
	if m == nil {
		return fmt.Errorf("%q is not a size, such as 512MiB or 2GiB", text)
	}
	n, _ := strconv.ParseFloat(m[1], 64) // the pattern has checked it
	base := 1024.0
	if strings.EqualFold(m[3], "b") {
		base = 1000
	}
	for range strings.Index(" kmgt", strings.ToLower(m[2])) {
		n *= base
	}
	*s = size(min(n, 1<<60))
	if *s < leastMemory {
		return fmt.Errorf("%q is too little; the least is 16MiB", text)
	}
	return nil
}

// contexts reads the values of --context.
func (g *globals) contexts() map[string]string {
	files := map[string]string{}
	for _, value := range g.Context {
		at := strings.LastIndexByte(value, '=')
		if at < 0 || !strings.Contains(value[:at], ":") && !strings.HasPrefix(value, "[") {
			files[""] = value
		} else {
			files[value[:at]] = value[at+1:]
		}
	}
	return files
}

// engineFlags belong to the commands that take SPARQL.
type engineFlags struct {
	DefaultGraph string `enum:"union,strict" default:"union" help:"union: all graphs, without duplicates. strict: only statements that name no graph."`
	LocalJoins   bool   `help:"Ask an endpoint only for triple patterns, and do the rest here: slower, but by the standard."`
}
