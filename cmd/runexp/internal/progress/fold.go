package progress

import (
	"io"
	"os"
	"strings"

	"github.com/olekukonko/tablewriter/pkg/twwidth"
	"golang.org/x/term"

	"runexp/stages/tables"
)

// Width returns the columns of the terminal that out is, or 0 if it is none or too narrow to use.
func Width(out io.Writer) int {
	if file, ok := out.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width >= 40 {
			return width
		}
	}
	return 0
}

// Fold breaks long lines between words. Indented lines are quoted source or output, and stay
// whole. So does everything at width 0, so that a log has one line for each message.
func Fold(text, indent string, width int) string {
	var out strings.Builder
	for line := range strings.Lines(text) {
		if width > 0 && twwidth.Width(line) > width && line[0] != ' ' && line[0] != '\t' {
			line = tables.Wrap(line, indent, width)
		}
		out.WriteString(line)
	}
	return out.String()
}
