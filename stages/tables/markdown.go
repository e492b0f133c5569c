package tables

import (
	"regexp"
	"strings"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/renderer"
	"github.com/olekukonko/tablewriter/tw"
)

var (
	markdownSigns = strings.NewReplacer(
		`\`, `\\`, "`", "\\`", "*", `\*`, "_", `\_`, "[", `\[`, "]", `\]`, "|", `\|`, "~", `\~`, "$", `\$`, "#", `\#`,
		"<", "&lt;", ">", "&gt;", "&", "&amp;")
	listStart = regexp.MustCompile(`^([0-9]*)([-+.)])`)
)

func escapeMarkdown(text string) string { return markdownSigns.Replace(plain(text)) }

// markdown joins the levels of the header, as Markdown has only one.
func (t *Table) markdown() (string, error) {
	var out strings.Builder
	if heading := escapeMarkdown(t.Heading()); heading != "" {
		out.WriteString("**" + heading + "**\n\n")
	}
	g := t.Grid()
	if len(g.Header) > 0 {
		table := tablewriter.NewTable(&out, tablewriter.WithRenderer(renderer.NewMarkdown()),
			tablewriter.WithHeaderAutoFormat(tw.Off), tablewriter.WithHeaderAutoWrap(tw.WrapNone), tablewriter.WithRowAutoWrap(tw.WrapNone),
			tablewriter.WithEastAsian(tw.Off),
			tablewriter.WithHeaderAlignmentConfig(tw.CellAlignment{PerColumn: g.alignment()}),
			tablewriter.WithRowAlignmentConfig(tw.CellAlignment{PerColumn: g.alignment()}))
		header := make([]string, len(g.Header[0]))
		for i := range header {
			for _, level := range g.Header {
				header[i] += " " + level[i]
			}
			header[i] = escapeMarkdown(header[i])
		}
		table.Header(header)
		for _, line := range g.Lines {
			for i, text := range line.Text {
				line.Text[i] = escapeMarkdown(text)
				switch {
				case line.Best[i]:
					line.Text[i] = "**" + line.Text[i] + "**"
				case line.Second[i]:
					line.Text[i] = "<u>" + line.Text[i] + "</u>"
				case line.Part == "heading" && i == 0:
					line.Text[i] = "*" + line.Text[i] + "*"
				}
				if mark := escapeMarkdown(line.Marks[i]); mark != "" {
					line.Text[i] += " " + mark
				}
			}
			if err := table.Append(line.Text); err != nil {
				return "", err
			}
		}
		if err := table.Render(); err != nil {
			return "", err
		}
	}
	for i, note := range t.footnotes(g) {
		if i == 0 {
			out.WriteString("\n")
		}
		out.WriteString("- " + listStart.ReplaceAllString(escapeMarkdown(note), `$1\$2`) + "\n")
	}
	return out.String(), nil
}
