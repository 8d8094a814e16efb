// Package command joins commands and their help to kong, the parser of the command line.
//
// A command is a struct whose fields are its flags, arguments and subcommands, with a Run method. Its struct tags say
// only how these are parsed. What the user reads stands in a Describe method beside the struct. A struct of flags that
// several commands embed describes its own fields in the same way.
package command

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Command is a command under its name.
type Command struct {
	Name string
	// Value is a pointer to the struct that the command line is parsed into.
	Value Describer
}

// Describer is a command, or a struct of flags.
type Describer interface {
	Describe() Help
}

// Help is what --help shows. A struct of flags has only Flags.
type Help struct {
	// Summary is the sentence in the list of commands, and Details follows it in the command's own help.
	Summary, Details string
	// Examples are the command lines with which the help ends.
	Examples []string
	Flags    Flags
}

// Flags holds the help of the flags and arguments that a struct declares itself, by their names on the command line.
// Kong expands ${enum} in it, so a dollar sign is written $$.
type Flags map[string]string

// NewParser returns a parser for a program with the flags of root and some commands. It fails if a command or a flag
// has no help, or if there is help for a flag that does not exist.
func NewParser(root Describer, commands []Command, options ...kong.Option) (*kong.Kong, error) {
	for _, c := range commands {
		options = append(options, kong.DynamicCommand(c.Name, "", "", c.Value))
	}
	return kong.New(root, append(options,
		kong.PostBuild(func(parser *kong.Kong) error { return describe(parser.Model.Node, parser.Model.HelpFlag) }),
		kong.Help(printHelp),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
	)...)
}

// HelpOf returns the help of a command in a parser's model.
func HelpOf(node *kong.Node) Help {
	describer, ok := node.Target.Addr().Interface().(Describer)
	if !ok {
		return Help{}
	}
	return describer.Describe()
}

// describe puts the help into a node and those below it. helpFlag is kong's own, which has its help already.
func describe(node *kong.Node, helpFlag *kong.Flag) error {
	help := HelpOf(node)
	if help.Summary == "" || len(help.Examples) == 0 {
		return fmt.Errorf("the command %s needs a Describe method with a summary and an example", node.Name)
	}
	node.Help = help.Summary
	node.Detail = help.Details

	values := slices.Clone(node.Positional)
	for _, flag := range node.Flags {
		if flag != helpFlag {
			values = append(values, flag.Value)
		}
	}
	var faults []error
	texts := flagHelp(node.Target.Type())
	for _, value := range values {
		value.Help = texts[value.Name]
		value.OrigHelp = value.Help
		delete(texts, value.Name)
		if value.Help == "" {
			faults = append(faults, fmt.Errorf("the command %s has no help for %s", node.Name, value.Name))
		}
	}
	for name := range texts {
		faults = append(faults, fmt.Errorf("the command %s has help for %s, which it does not take", node.Name, name))
	}
	for _, child := range node.Children {
		faults = append(faults, describe(child, helpFlag))
	}
	return errors.Join(faults...)
}

// flagHelp collects the help of the flags of a struct, and of the structs that it embeds.
func flagHelp(t reflect.Type) Flags {
	texts := Flags{}
	for field := range t.Fields() {
		if field.Anonymous && field.Type.Kind() == reflect.Struct {
			maps.Copy(texts, flagHelp(field.Type))
		}
	}
	if describer, ok := reflect.New(t).Interface().(Describer); ok {
		maps.Copy(texts, describer.Describe().Flags)
	}
	return texts
}

// printHelp prints kong's help, and then the examples.
func printHelp(options kong.HelpOptions, ctx *kong.Context) error {
	if err := kong.DefaultHelpPrinter(options, ctx); err != nil {
		return err
	}
	node := ctx.Selected()
	if node == nil {
		node = ctx.Model.Node
	}
	_, err := fmt.Fprintf(ctx.Stdout, "\nExample:\n  %s\n", strings.Join(HelpOf(node).Examples, "\n  "))
	return err
}
