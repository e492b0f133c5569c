package main

import (
	"cmp"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"runexp/models/testdata/interpreters"
)

// block matches a fenced block. A block of YAML follows the name of its file.
var block = regexp.MustCompile("(?s)(?:`([a-z]+\\.yaml)`:\n\n)?```(sh|yaml)\n(.*?)```")

func TestTheTutorialRunsAsWritten(t *testing.T) {
	interpreters.Python(t)
	t.Parallel()
	d := newDesk(t, "")
	page, err := os.ReadFile("../../docs/tutorial.md")
	d.must(err)
	for _, name := range []string{"tank.csv", "tank-future.csv"} {
		data, err := os.ReadFile("../../docs/examples/" + name)
		d.must(err)
		d.write(name, string(data))
	}
	output := ""
	for _, m := range block.FindAllStringSubmatch(string(page), -1) {
		if m[2] == "yaml" {
			d.write(m[1], m[3])
			continue
		}
		for line := range strings.Lines(m[3]) {
			p := d.start(strings.Fields(line)[1:]...)
			output += d.finish(p, 0) + p.stderr.String()
		}
	}
	for _, want := range []string{"verdict", `\toprule`, "FITC †  mine.py", "ran fit2 features=10", "holds    The GP has under half", "0,168,level,2024-03-20T11:00:00,", "0 moved, 0 regressions"} {
		if !strings.Contains(output, want) {
			t.Errorf("the tutorial never printed %q", want)
		}
	}
	if strings.Contains(output, "ran fit2 features=40") {
		t.Error("the ablation did not reuse the paper's fits")
	}
}

var (
	link        = regexp.MustCompile(`\]\(([^)#:]*)(#[^)]*)?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchor = regexp.MustCompile(`\]\([^)]*\)|[^\pL\pN _-]`)
)

// anchors returns the anchors that GitHub gives a page's headings.
func anchors(page []byte) (names []string) {
	for _, m := range heading.FindAllSubmatch(page, -1) {
		names = append(names, "#"+strings.ReplaceAll(strings.ToLower(notInAnchor.ReplaceAllString(string(m[1]), "")), " ", "-"))
	}
	return names
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	tree := os.DirFS("../..")
	pages := []string{"README.md"}
	for _, pattern := range []string{"docs/*.md", "docs/*/*.md"} {
		found, _ := fs.Glob(tree, pattern)
		pages = append(pages, found...)
	}
	for _, page := range pages {
		text, err := fs.ReadFile(tree, page)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range link.FindAllStringSubmatch(string(text), -1) {
			target := path.Join(path.Dir(page), cmp.Or(m[1], path.Base(page)))
			_, err := fs.Stat(tree, target)
			content, _ := fs.ReadFile(tree, target)
			if err != nil || m[2] != "" && !slices.Contains(anchors(content), m[2]) {
				t.Errorf("%s links to %s%s", page, m[1], m[2])
			}
		}
	}
}
