package session

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/loaders"
)

// Flags are the flags that may stand before or after any command.
type Flags struct {
	Store              string        `group:"Sources" placeholder:"DIR" env:"STEMMA_STORE"`
	Data               []string      `group:"Sources" placeholder:"PATH" sep:"none"`
	With               []string      `group:"Sources" placeholder:"LIST"`
	Endpoint           []string      `group:"Sources" placeholder:"URL" sep:"none"`
	Quads              string        `group:"Sources" placeholder:"PATH"`
	ProvenanceEndpoint []string      `group:"Sources" placeholder:"URL" sep:"none"`
	ProvenanceDir      []string      `group:"Sources" placeholder:"DIR" sep:"none"`
	UpdateEndpoint     string        `group:"Sources" placeholder:"URL"`
	ContextFiles       []string      `name:"context" group:"Sources" placeholder:"[URL=]FILE" sep:"none"`
	Format             string        `group:"Output" placeholder:"F"`
	Output             string        `group:"Output" short:"o" placeholder:"FILE"`
	IRIs               bool          `name:"iris" group:"Output"`
	Messages           string        `group:"Output" placeholder:"text|json" enum:"text,json" default:"text"`
	Quiet              bool          `group:"Output" short:"q"`
	Memory             Size          `group:"Limits" placeholder:"SIZE" default:"2GiB"`
	Scratch            string        `group:"Limits" placeholder:"DIR" env:"STEMMA_SCRATCH"`
	Timeout            time.Duration `group:"Limits" placeholder:"DURATION"`
}

// Describe implements command.Describer.
func (Flags) Describe() command.Help {
	groups := strings.Join(loaders.GroupNames(), ", ")
	return command.Help{Flags: command.Flags{
		"store":               "The embedded store; by default ./stemma.db.",
		"data":                "Use a throw-away store that holds these files instead. Repeatable.",
		"with":                "What more to keep, in load and with --data: " + groups + ".",
		"endpoint":            "Read from these SPARQL endpoints instead, as their union. Repeatable.",
		"quads":               "The quad table to read with --endpoint sc://HOST:PORT, a Spark cluster.",
		"provenance-endpoint": "Also read provenance from this endpoint. Repeatable.",
		"provenance-dir":      "Also read provenance from this folder. Repeatable.",
		"update-endpoint":     "Where updates go. Without it nothing remote is written.",
		"context":             "A local copy of a JSON-LD context, for one URL or for any. Repeatable.",
		"format":              "table, csv, tsv, json, jsonl, xlsx, parquet, or one of the command's own.",
		"output":              "Write to a file, which appears whole or not at all.",
		"iris":                "Write the ids in a table as full IRIs, so that the results of all commands join.",
		"messages":            "json: write progress, warnings and summaries as lines of JSON, for a program.",
		"quiet":               "Show neither progress nor summaries; warnings still appear.",
		"memory":              "The memory to stay within; by default 2GiB. The rest goes to disk.",
		"scratch":             "Put scratch files, checkpoints and throw-away stores in this folder.",
		"timeout":             "Give up after this long, such as 30s or 5m.",
	}}
}

// Size is a number of bytes.
type Size int64

const leastMemory = 16 << 20

var sizePattern = regexp.MustCompile(`^(?i)([0-9]{1,15}(?:\.[0-9]+)?) *(?:([kmgt])(i?b)?|b)?$`)

// ParseBytes reads a size with a unit. MB is a power of 1000; MiB and M are powers of 1024.
func ParseBytes(text string) (int64, error) {
	m := sizePattern.FindStringSubmatch(strings.TrimSpace(text))
	if m == nil {
		return 0, fmt.Errorf("%q is not a size, such as 512MiB or 2GiB", text)
	}
	n, _ := strconv.ParseFloat(m[1], 64) // the pattern has checked it
	base := 1024.0
	if strings.EqualFold(m[3], "b") {
		base = 1000
	}
	for range strings.Index(" kmgt", strings.ToLower(m[2])) {
		n *= base
	}
	return int64(min(n, 1<<60)), nil
}

// UnmarshalText reads an amount of memory, as ParseBytes does.
func (s *Size) UnmarshalText(text []byte) error {
	n, err := ParseBytes(string(text))
	if err != nil {
		return err
	}
	*s = Size(n)
	if *s < leastMemory {
		return fmt.Errorf("%q is too little; the least is 16MiB", text)
	}
	return nil
}

// contexts reads the values of --context: the local files by URL, where "" stands for any URL.
func (f *Flags) contexts() map[string]string {
	files := map[string]string{}
	for _, value := range f.ContextFiles {
		at := strings.LastIndexByte(value, '=')
		namesURL := at >= 0 && (strings.Contains(value[:at], ":") || strings.HasPrefix(value, "["))
		if namesURL {
			files[value[:at]] = value[at+1:]
		} else {
			files[""] = value
		}
	}
	return files
}

// EngineFlags belong to the commands that take SPARQL.
type EngineFlags struct {
	DefaultGraph string `enum:"union,strict" default:"union"`
	LocalJoins   bool
}

// Describe implements command.Describer.
func (EngineFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"default-graph": "union: all graphs, without duplicates. strict: only statements that name no graph.",
		"local-joins":   "Ask an endpoint only for triple patterns, and do the rest here: slower, but by the standard.",
	}}
}
