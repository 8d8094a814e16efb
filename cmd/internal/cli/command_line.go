package cli

import (
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// commandName returns the words that call a command, such as "stemma bk enrich".
func commandName(node *kong.Node) string {
	if node.Parent == nil {
		return node.Name
	}
	return commandName(node.Parent) + " " + node.Name
}

// commandLine returns what to type to run a command again with the same settings. It leaves out the flags of the
// root: they name the sources and the output of this run, and an endpoint's URL may hold a password.
func commandLine(root *kong.Node, args []string) string {
	words := []string{root.Name}
	args = slices.Clone(args)
	for i := 0; i < len(args); i++ {
		flag, hasValue := rootFlag(root, args[i])
		switch {
		case flag == nil:
			words = append(words, args[i])
		case flag.IsBool() && hasValue && !strings.HasPrefix(args[i], "--"):
			// Another short flag follows in the same word, as in -qo.
			args[i] = "-" + args[i][2:]
			i--
		case !flag.IsBool() && !hasValue:
			i++ // the next word is its value
		}
	}
	return quoted(words...)
}

// rootFlag returns the flag of the root that a word is, if any, and whether the word holds its value too.
func rootFlag(root *kong.Node, word string) (flag *kong.Flag, hasValue bool) {
	name, _, hasValue := strings.Cut(word, "=")
	for _, flag := range root.Flags {
		if name == "--"+flag.Name {
			return flag, hasValue
		}
		if rest, ok := strings.CutPrefix(word, "-"+string(flag.Short)); ok && flag.Short != 0 {
			return flag, rest != ""
		}
	}
	return nil, false
}

var plainWord = regexp.MustCompile(`^[\w./:=,+-]+$`)

// quoted writes arguments as a shell takes them.
func quoted(args ...string) string {
	words := make([]string, len(args))
	for i, arg := range args {
		words[i] = arg
		if !plainWord.MatchString(arg) {
			words[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}
