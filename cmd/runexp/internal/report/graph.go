package report

import (
	"fmt"
	"slices"
	"strings"

	"runexp/cmd/runexp/internal/progress"
	"runexp/pipeline"
)

// The sizes of a stage's box and of the gaps between boxes, in pixels.
const (
	boxWidth, boxHeight = 160, 58
	gapAcross, gapDown  = 36, 14
)

// A graph has a column for each depth.
type graph struct {
	Width, Height int
	Boxes         []*box
	Edges         []string
}

type box struct {
	X, Y             int
	Name, Kind, Work string
	Failed           bool

	depth         int
	needs         []*box
	tasks, broken int
	seconds       float64
}

// Short is the name, cut to fit the box.
func (b *box) Short() string {
	if name := []rune(b.Name); len(name) > 18 {
		return string(name[:17]) + "…"
	}
	return b.Name
}

// draw lays out the stages of tasks that come after those that they need.
func draw(tasks []pipeline.Task) (g graph) {
	byName, byTask := map[string]*box{}, map[int]*box{}
	for _, t := range tasks {
		b := byName[t.Stage]
		if b == nil {
			b = &box{Name: t.Stage, Kind: t.Kind}
			byName[t.Stage], g.Boxes = b, append(g.Boxes, b)
		}
		byTask[t.ID], b.tasks, b.seconds = b, b.tasks+1, b.seconds+t.Seconds
		if t.Status == pipeline.Failed || t.Status == pipeline.Skipped {
			b.broken, b.Failed = b.broken+1, b.Failed || t.Status == pipeline.Failed
		}
		var needs []*box
		for _, id := range t.Needs {
			needs = append(needs, byTask[id])
		}
		if t.Requested() && len(needs) == 0 {
			needs = append(needs, byName[t.Stage[:strings.LastIndex(t.Stage, "/")]])
		}
		for _, need := range needs {
			if need != nil && need != b && !slices.Contains(b.needs, need) {
				b.needs, b.depth = append(b.needs, need), max(b.depth, need.depth+1)
			}
		}
	}
	filled := map[int]int{}
	for _, b := range g.Boxes {
		b.X, b.Y = 1+b.depth*(boxWidth+gapAcross), 1+filled[b.depth]*(boxHeight+gapDown)
		filled[b.depth]++
		g.Width, g.Height = max(g.Width, b.X+boxWidth+1), max(g.Height, b.Y+boxHeight+1)
		b.Work = progress.Count(b.tasks, "task") + ", " + progress.Seconds(b.seconds)
		if b.broken > 0 {
			b.Work = fmt.Sprintf("%d of %d %s", b.broken, b.tasks, map[bool]string{true: "failed", false: "skipped"}[b.Failed])
		}
	}
	for _, b := range g.Boxes {
		for _, need := range b.needs {
			x, y, end := need.X+boxWidth, need.Y+boxHeight/2, b.Y+boxHeight/2
			g.Edges = append(g.Edges, fmt.Sprintf("M%d %d C%d %d %d %d %d %d", x, y, x+gapAcross, y, b.X-gapAcross, end, b.X, end))
		}
	}
	return g
}
