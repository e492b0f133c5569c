package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"runexp/datasets/datafile"
)

// readingFlags are the file stage's options for reading, as flags.
type readingFlags struct {
	datafile.Options
	header bool
	time   string
}

func (r *readingFlags) add(c *cobra.Command) {
	flags := c.Flags()
	flags.StringArrayVar(&r.Missing, "missing", nil, "a `value` that marks a gap, such as -99.99; may be repeated")
	flags.StringVar(&r.Sheet, "sheet", "", "a workbook's sheet, by `name` or number")
	flags.StringVar(&r.Separator, "separator", "", "one `character`, or tab or space")
	flags.StringVar(&r.Decimal, "decimal", "", "the decimal `mark`: point or comma")
	flags.StringVar(&r.Encoding, "encoding", "", "a `name` such as utf-8, windows-1252 or gbk")
	flags.IntVar(&r.Skip, "skip", 0, "`lines` to pass over at the top")
	flags.BoolVar(&r.header, "header", false, "the first row names the columns; --header=false says that it does not")
	flags.StringVar(&r.Dates, "dates", "", "the `order` of 01/02/24: day-first, month-first or year-first")
	flags.StringVar(&r.Channels, "channels", "", "`where` a matrix has its series: columns or rows")
	flags.StringVar(&r.time, "time", "", "the `column` of times, or none")
}

// check puts the flags in canonical form.
func (r *readingFlags) check(c *cobra.Command) error {
	if c.Flags().Changed("header") {
		r.Header = &r.header
	}
	if err := r.Check(); err != nil {
		return fmt.Errorf("--%w", err)
	}
	return nil
}

func (r *readingFlags) read(c *cobra.Command, path string) (*datafile.Table, error) {
	if err := r.check(c); err != nil {
		return nil, err
	}
	t, err := datafile.ReadFile(path, r.Options)
	switch {
	case err != nil:
		return nil, err
	case r.time == "none":
		t.Time = -1
	case r.time != "":
		found, err := t.Find(r.time)
		if err != nil {
			return nil, fmt.Errorf("--time: %s: %w", path, err)
		}
		t.Time = found[0]
	}
	return t, nil
}
