package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"runexp/models/forecast"
	"runexp/pipeline"
	"runexp/pipeline/stage"
	"runexp/stages/tables"
)

// A topic is a kind of stage or a model.
type topic struct {
	name, group, summary, remark string
	options                      []pipeline.Option
}

func (a *app) topics() []topic {
	var kinds, models []topic
	for _, kind := range a.kinds {
		t := topic{kind.Name, "stages", kind.Summary, "", pipeline.Describe(kind.Defaults)}
		if shared := pipeline.Describe(kind.Shared); shared != nil {
			t.options = append(t.options, shared...)
			t.remark = fmt.Sprintf("Every model accepts the options from %s on, and ignores those that mean nothing to it. "+
				"For the models and their own options, see runexp help models.", shared[0].Name)
		}
		kinds = append(kinds, t)
		for _, c := range kind.Choices {
			t := topic{c.Name, "models", c.Summary, "", pipeline.Describe(c.Options)}
			if trainer, ok := c.Options.(forecast.Trainer); ok {
				t.remark = "Methods, best first: " + strings.ReplaceAll(strings.Trim(fmt.Sprint(trainer.Methods()), "[]"), " ", ", ") + "."
			}
			models = append(models, t)
		}
	}
	return append(kinds, models...)
}

func (t topic) text(width int) string {
	text := tables.Wrap(t.name+": "+t.summary, "  ", width)
	for _, o := range t.options {
		head := fmt.Sprintf("%s: %s", o.Name, o.Type)
		if o.Default == "required" {
			head += "; required"
		} else if o.Default != "" {
			head += "; default " + o.Default
		}
		text += "\n  " + tables.Wrap(head, "    ", width-2) + "      " + strings.TrimSuffix(tables.Wrap(o.Help, "      ", width-6), "\n")
	}
	if len(t.options) > 0 {
		text += "\n"
	}
	if t.remark != "" {
		text += "\n" + tables.Wrap(t.remark, "", width)
	}
	return text
}

func (t topic) markdown() string {
	escape := strings.NewReplacer("|", `\|`, "<", "&lt;", "*", `\*`, "$", `\$`).Replace
	text := fmt.Sprintf("## %s\n\n%s.\n", t.name, escape(strings.ToUpper(t.summary[:min(1, len(t.summary))])+t.summary[min(1, len(t.summary)):]))
	if len(t.options) > 0 {
		text += "\n| Option | Type | Default | Meaning |\n|---|---|---|---|\n"
	}
	for _, o := range t.options {
		text += fmt.Sprintf("| `%s` | %s | %s | %s |\n", o.Name, escape(o.Type), escape(o.Default), escape(o.Help))
	}
	if t.remark != "" {
		text += "\n" + t.remark + "\n"
	}
	return text
}

// explain returns the help on a topic or a group of them, or "".
func (a *app) explain(name string) string {
	var pages []string
	var rows [][]string
	for _, t := range a.topics() {
		switch {
		case t.name != name && t.group != name:
		case a.format == "markdown":
			pages = append(pages, t.markdown())
		case t.name == name:
			pages = append(pages, t.text(a.width()))
		default:
			rows = append(rows, []string{t.name, t.summary})
		}
	}
	return strings.Join(pages, "\n") + columns(rows, a.width())
}

// commandPages returns a section of Markdown for each command under parent.
func commandPages(parent *cobra.Command) (text string) {
	for _, c := range parent.Commands() {
		if c.Hidden {
			continue
		}
		call := strings.TrimSpace(c.UseLine() + "\n" + c.LocalFlags().FlagUsages() + "\n" + c.Example)
		if c.Name() == "completion" {
			text += "\n## completion\n\n`runexp completion bash`, `zsh`, `fish` or `powershell` prints a script for that shell. Its `--help` says where to put it.\n"
			continue
		}
		text += fmt.Sprintf("\n## %s\n\n%s\n\n```\n%s\n```\n", strings.TrimPrefix(c.CommandPath(), "runexp "), cmp.Or(c.Long, c.Short+"."), call) + commandPages(c)
	}
	return text
}

func (a *app) helpCommand(root *cobra.Command) *cobra.Command {
	known := func() []string {
		names := []string{"stages", "models"}
		for _, t := range a.topics() {
			names = append(names, t.name)
		}
		for _, c := range root.Commands() {
			names = append(names, c.Name())
		}
		return slices.Compact(slices.Sorted(slices.Values(names)))
	}
	return &cobra.Command{
		Use:   "help [COMMAND | STAGE | MODEL | stages | models]",
		Short: "Explain a command, a stage or a model; \"help stages\" and \"help models\" list them",
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return known(), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(_ *cobra.Command, args []string) error {
			if err := a.allow("text", "markdown"); err != nil {
				return err
			}
			if slices.Equal(args, []string{"commands"}) && a.format == "markdown" {
				return a.print("These flags go with every command.\n\n```\n" + root.PersistentFlags().FlagUsages() + "```\n" + commandPages(root))
			}
			if len(args) == 0 || args[0] == "commands" {
				return root.Help()
			}
			if text := cmp.Or(a.preset(args), a.explain(args[len(args)-1])); text != "" {
				return a.print(text)
			}
			if c, _, err := root.Find(args); err == nil && c != root {
				c.InitDefaultHelpFlag()
				return c.Help()
			}
			return fmt.Errorf("there is no command, stage or model %q%s", args[0], stage.Suggest(args[0], known()))
		},
	}
}
