package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/spf13/cobra"

	"runexp/datasets/catalog"
)

func (a *app) dataCommand() *cobra.Command {
	command := &cobra.Command{
		Use: "data", Short: "List and fetch the measured sets, or show how a file is read", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return errors.New("data needs one of list, fetch and show") },
	}
	command.AddCommand(a.dataListCommand(), a.dataFetchCommand(), a.dataShowCommand())
	return command
}

func measuredSets() []catalog.Set {
	return slices.Concat(catalog.All(), catalog.Benchmarks(), catalog.Collections())
}

// A listedSet is a row of data list.
type listedSet struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	Credit  string `json:"credit"`
	Note    string `json:"note,omitempty"`
	Inputs  int    `json:"inputs"`
	Train   int    `json:"train"`
	Test    int    `json:"test"`
	File    string `json:"file"`
	URL     string `json:"url"`
	SHA256  string `json:"sha256"`
	State   string `json:"state"`
	// Files has the one above, and any others.
	Files  []catalog.File `json:"files"`
	Tests  []string       `json:"tests"`
	Warmup int            `json:"warmup,omitempty"`
	Unit   string         `json:"unit,omitempty"`
	Series int            `json:"series,omitempty"`
}

func (a *app) dataListCommand() *cobra.Command {
	return &cobra.Command{
		Use: "list", Short: "List the measured sets of the catalogue", Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if err := a.allow("text", "json"); err != nil {
				return err
			}
			dir, err := catalog.Dir()
			if err != nil {
				return failed(err)
			}
			var sets []listedSet
			rows, remarks := [][]string{{"name", "inputs", "train", "test", "file", "what was measured"}}, [][]string{}
			for _, s := range measuredSets() {
				state := "present"
				if err := s.Verify(); errors.Is(err, fs.ErrNotExist) {
					state = "absent"
				} else if err != nil {
					state = "damaged"
				}
				sets = append(sets, listedSet{
					s.Name, s.Summary, s.Credit, s.Note, s.Inputs, s.Train, s.Test, s.File, s.URL(), s.SHA256, state,
					s.Files(), s.Tests(), s.Warmup, s.Unit, s.Series,
				})
				rows = append(rows, []string{s.Name, fmt.Sprint(s.Inputs), fmt.Sprint(s.Train), fmt.Sprint(s.Test), state, s.Summary + " (" + s.Credit + ")"})
				if s.Note != "" {
					remarks = append(remarks, []string{s.Name, s.Note})
				}
			}
			if a.format == "json" {
				return a.printJSON(sets)
			}
			remarks = append(remarks, []string{"source", catalog.Source}, []string{"benchmarks", catalog.BenchmarkSource}, []string{"folder", dir})
			return a.print(columns(rows, a.width()) + "\n" + columns(remarks, a.width()))
		},
	}
}

func (a *app) dataFetchCommand() *cobra.Command {
	var names []string
	for _, s := range measuredSets() {
		names = append(names, s.Name)
	}
	return &cobra.Command{
		Use: "fetch [SET...]", Short: "Download measured sets, by default all, and check their SHA-256 sums", ValidArgs: names,
		RunE: func(c *cobra.Command, args []string) error {
			if len(args) == 0 {
				args = names
			}
			var sets []catalog.Set
			for _, name := range args {
				s, err := catalog.Find(name)
				sets = append(sets, s)
				if err != nil {
					return err
				}
			}
			var failures error
			for _, s := range sets {
				done := "fetched"
				if s.Verify() == nil {
					done = "already here"
				}
				err := s.Fetch(c.Context())
				if err == nil {
					err = a.print(fmt.Sprintf("%s: %s, and its checksum is right\n", s.Name, done))
				}
				failures = errors.Join(failures, err)
			}
			return failed(failures)
		},
	}
}
