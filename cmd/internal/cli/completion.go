package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/loaders"
)

// completeWord is the first argument with which the scripts call back. The
// words of the line follow, up to the one at the cursor. If nothing is
// offered, the shell completes a file name.
const completeWord = "__complete"

var completionScripts = map[string]string{
	"bash": `_stemma() {
	local IFS=$'\n'
	COMPREPLY=($("$1" ` + completeWord + ` "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _stemma stemma
`,
	"zsh": `#compdef stemma
_stemma() {
	local -a offered
	offered=(${(f)"$("${words[1]}" ` + completeWord + ` "${(@)words[2,CURRENT]}" 2>/dev/null)"})
	compset -P '--*='
	if (( $#offered )); then compadd -a offered; else _files; fi
}
if [[ $funcstack[1] == _stemma ]]; then _stemma "$@"; else compdef _stemma stemma; fi
`,
	"fish": `function __stemma_complete
	set -l words (commandline -opc)
	set -l word (commandline -ct)
	set -l flag (string match -r -- '^--[^=]+=' "$word")
	set -l offered (command $words[1] ` + completeWord + ` $words[2..-1] "$word" 2>/dev/null)
	if set -q offered[1]
		printf '%s\n' "$flag"$offered
	else
		__fish_complete_path "$word"
	end
end
complete -c stemma -f -a '(__stemma_complete)'
`,
}

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

func (c *completionCmd) Run(s *session) error {
	return s.write(func(w io.Writer) error {
		_, err := io.WriteString(w, completionScripts[c.Shell])
		return err
	})
}

func printCompletions(w io.Writer, root *kong.Node, words []string) error {
	for _, word := range completions(root, words) {
		if _, err := fmt.Fprintln(w, word); err != nil {
			return err
		}
	}
	return nil
}

// completions returns what the last of words may become.
func completions(node *kong.Node, words []string) []string {
	if len(words) == 0 {
		words = []string{""}
	}
	var (
		last      = words[len(words)-1]
		open      *kong.Flag // waits for its value
		arguments int
	)
	for _, word := range words[:len(words)-1] {
		child := slices.IndexFunc(node.Children, func(n *kong.Node) bool { return n.Name == word })
		switch {
		case word == "=": // bash makes three words of --flag=value
		case open != nil:
			open = nil
		case len(word) > 1 && word[0] == '-':
			open = flagWithValue(node, word)
		case child >= 0:
			node = node.Children[child]
		default:
			arguments++
		}
	}
	if name, value, ok := strings.Cut(last, "="); ok && (name == "" || name[0] == '-') {
		last = value
		if name != "" {
			open = flagWithValue(node, name)
		}
		if open == nil {
			return nil
		}
	}
	var offered []string
	switch {
	case open != nil:
		offered = valuesOf(node.Name, open.Value)
	case strings.HasPrefix(last, "-"):
		for _, flag := range slices.Concat(node.AllFlags(true)...) {
			offered = append(offered, "--"+flag.Name)
		}
	case arguments < len(node.Positional):
		offered = valuesOf(node.Name, node.Positional[arguments])
	default:
		for _, child := range node.Children {
			if !child.Hidden {
				offered = append(offered, child.Name)
			}
		}
	}
	return slices.DeleteFunc(offered, func(word string) bool { return word == "" || !strings.HasPrefix(word, last) })
}

func flagWithValue(node *kong.Node, word string) *kong.Flag {
	for _, flag := range slices.Concat(node.AllFlags(false)...) {
		if !flag.IsBool() && (word == "--"+flag.Name || word == "-"+string(flag.Short)) {
			return flag
		}
	}
	return nil
}

func valuesOf(command string, v *kong.Value) (values []string) {
	switch {
	case v.Enum != "":
		return v.EnumSlice()
	case v.Name == "format" && command == "export":
		return slices.Clone(output.QuadFormats)
	case v.Name == "format" && command == "query":
		return slices.Concat(solutionFormats, output.QuadFormats)
	case v.Name == "format":
		return slices.Clone(reportFormats)
	case v.Name == "as":
		return loaders.Kinds()
	case v.Name == "name":
		for _, n := range namedQueries() {
			values = append(values, n.Name)
		}
	}
	return values
}
