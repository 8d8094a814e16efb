package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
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
	Shell string `arg:"" enum:"bash,zsh,fish"`
}

func (completionCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Write the script that completes commands and flags in a shell.",
		Examples: []string{"stemma completion bash -o stemma.bash"},
		Flags: command.Flags{
			"shell": "bash, zsh or fish.",
		},
	}
}

func (c *completionCmd) Run(s *session.Session) error { return s.Print(completionScripts[c.Shell]) }

func printCompletions(w io.Writer, root *kong.Node, all analysis.List, words []string) error {
	if len(words) == 0 {
		words = []string{""}
	}
	last := len(words) - 1
	position := positionAfter(root, words[:last])
	for _, word := range position.completions(all, words[last]) {
		if _, err := fmt.Fprintln(w, word); err != nil {
			return err
		}
	}
	return nil
}

// completer is a command that knows the values of some of its flags and arguments, by their names.
type completer interface {
	Complete(name string, all analysis.List) []string
}

// linePosition is a place in a command line.
type linePosition struct {
	command *kong.Node
	// waiting is the flag whose value comes next, if any.
	waiting *kong.Flag
	// arguments is how many the command has had.
	arguments int
}

func positionAfter(root *kong.Node, words []string) linePosition {
	p := linePosition{command: root}
	for _, word := range words {
		child := slices.IndexFunc(p.command.Children, func(n *kong.Node) bool { return n.Name == word })
		switch {
		case word == "=": // bash makes three words of --flag=value
		case p.waiting != nil:
			p.waiting = nil
		case len(word) > 1 && word[0] == '-':
			p.waiting = flagWithValue(p.command, word)
		case p.command == root && word == "help": // it takes the words of any other command
		case child >= 0:
			p.command = p.command.Children[child]
		default:
			p.arguments++
		}
	}
	return p
}

// completions returns what a word that is begun at this place may become.
func (p linePosition) completions(all analysis.List, begun string) []string {
	flag, value, hasValue := strings.Cut(begun, "=")
	if hasValue && (flag == "" || flag[0] == '-') {
		begun = value
		if flag != "" {
			p.waiting = flagWithValue(p.command, flag)
		}
		if p.waiting == nil {
			return nil
		}
	}
	var offered []string
	switch {
	case p.waiting != nil:
		offered = p.valuesOf(p.waiting.Value, all)
	case strings.HasPrefix(begun, "-"):
		for _, flag := range slices.Concat(p.command.AllFlags(true)...) {
			offered = append(offered, "--"+flag.Name)
		}
	case p.arguments < len(p.command.Positional):
		offered = p.valuesOf(p.command.Positional[p.arguments], all)
	default:
		for _, child := range p.command.Children {
			offered = append(offered, child.Name)
		}
	}
	return slices.DeleteFunc(offered, func(word string) bool { return word == "" || !strings.HasPrefix(word, begun) })
}

func (p linePosition) valuesOf(value *kong.Value, all analysis.List) []string {
	if value.Enum != "" {
		return value.EnumSlice()
	}
	if knowing, ok := p.command.Target.Addr().Interface().(completer); ok {
		if values := knowing.Complete(value.Name, all); values != nil {
			return values
		}
	}
	if value.Name == "format" {
		return session.ReportFormats()
	}
	return nil
}

func flagWithValue(node *kong.Node, word string) *kong.Flag {
	for _, flag := range slices.Concat(node.AllFlags(false)...) {
		if !flag.IsBool() && (word == "--"+flag.Name || word == "-"+string(flag.Short)) {
			return flag
		}
	}
	return nil
}
