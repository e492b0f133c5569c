package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"runexp/models/testdata/approx"
)

// sampler has every mark and every kind of axis.
func sampler() Figure {
	rng := rand.New(rand.NewPCG(1, 2))
	var x, y, low, high, days, group, noise []float64
	surface := &Surface{Label: "error"}
	for i := range 100 {
		v := math.Sin(float64(i) / 8)
		if i/5 == 8 && i != 42 {
			v = math.NaN()
		}
		x, y, low, high = append(x, float64(i)), append(y, v), append(low, v-float64(i)/100), append(high, v+float64(i)/100)
		days, group, noise = append(days, 1.7e9+86400*float64(i)), append(group, float64(i%3)), append(noise, math.Exp(rng.NormFloat64()))
		surface.X, surface.Y, surface.Z = append(surface.X, float64(i%10)), append(surface.Y, float64(i/10)), append(surface.Z, v)
	}
	return Figure{Title: "Every mark", Notes: []string{"A note."}, Panels: []Panel{
		{Title: "dates", X: Axis{Label: "day", Dates: true}, Y: Axis{Label: "y"}, Curves: []Curve{
			{Label: "mean ± 2σ", Mark: Line, X: days, Y: y, Low: low, High: high},
			{Label: "samples", Mark: Paths, Color: "grey", X: days, Y: low},
			{Label: "held", Mark: Steps, X: days, Y: high}}},
		{Title: "log", X: Axis{Label: "step"}, Y: Axis{Label: "RMSE", Log: true}, Curves: []Curve{
			{Label: "joined", Mark: Joined, X: x[:9], Y: noise[:9], Low: make([]float64, 9), High: noise[:9]}}},
		{X: Axis{Categories: []string{"a rather long name", "another long name", "c"}}, Curves: []Curve{
			{Label: "one", Mark: Boxes, X: group, Y: noise}, {Label: "two", Mark: Boxes, X: group, Y: high}}},
		{Surface: surface, X: Axis{Label: "u"}, Curves: []Curve{{Label: "data", Mark: Points, Color: "black", X: x[:5], Y: noise[:5]}}},
	}}
}

func render(t *testing.T, f Figure, format string) []byte {
	t.Helper()
	out, err := f.Render(format)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// texts parses the figure's SVG, and returns its words.
func texts(t *testing.T, f Figure) (words []string) {
	t.Helper()
	svg := render(t, f, "svg")
	if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
		t.Error("the SVG has a coordinate that is not finite")
	}
	for d := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return words
		} else if err != nil {
			t.Fatal(err)
		}
		if s, ok := token.(xml.CharData); ok && len(bytes.TrimSpace(s)) > 0 {
			words = append(words, string(s))
		}
	}
}

func TestSameBytesEveryTime(t *testing.T) {
	for format, magic := range map[string]string{"svg": "<?xml", "png": "\x89PNG", "pdf": "%PDF"} {
		first := render(t, sampler(), format)
		if !bytes.HasPrefix(first, []byte(magic)) || !bytes.Equal(first, render(t, sampler(), format)) {
			t.Errorf("the %s differs between runs, or is no %[1]s", format)
		}
		if format == "pdf" && bytes.Contains(first, []byte(time.Now().Format("D:2006"))) {
			t.Error("the PDF holds today's date")
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const hostile = `</text><script>&"$\x$ (σ) 😀`
	f := Figure{Title: hostile, Notes: []string{hostile}, Panels: []Panel{{
		Title: hostile, X: Axis{Label: hostile}, Y: Axis{Label: "a\x00b\xff\nc"},
		Curves: []Curve{{Label: hostile, Mark: Line, X: []float64{0, 1}, Y: []float64{0, 1}}},
	}}}
	if n := len(slices.DeleteFunc(texts(t, f), func(s string) bool { return s != hostile })); n != 5 {
		t.Errorf("the text came back %d times, want 5", n)
	}
	render(t, f, "pdf")
	render(t, f, "png")
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	awkward := []float64{0, 1, 1 + 1e-15, 1 + 1e-12, -1, 1e-300, 1e-200, 1e200, -1e249, 1e308, 1.7e9, math.NaN(), math.Inf(1)}
	rng := rand.New(rand.NewPCG(3, 4))
	for range 300 {
		n, pool := rng.IntN(4), []float64{awkward[rng.IntN(len(awkward))], awkward[rng.IntN(len(awkward))]}
		values := func() []float64 {
			v := make([]float64, n)
			for i := range v {
				v[i] = pool[rng.IntN(2)]
			}
			return v
		}
		axis := func() Axis {
			a := Axis{Log: rng.IntN(3) == 0, Dates: rng.IntN(3) == 0}
			if rng.IntN(4) == 0 {
				a.Min = new(0.5)
			}
			if rng.IntN(4) == 0 {
				a.Max = new(0.75)
			}
			return a
		}
		p := Panel{X: axis(), Y: axis()}
		for _, mark := range []Mark{Line, Steps, Joined, Boxes} {
			p.Curves = append(p.Curves, Curve{Mark: mark, X: values(), Y: values(), Low: values(), High: values()})
		}
		if rng.IntN(4) == 0 {
			p.Surface = &Surface{X: values(), Y: values(), Z: values()}
		}
		texts(t, Figure{Panels: []Panel{p}})
	}
}

func TestDivergedCurveLeavesTheRangeAlone(t *testing.T) {
	x := []float64{0, 1}
	_, y := dataSpans(Panel{Curves: []Curve{{X: x, Y: []float64{0, 900}, Diverged: true}, {X: x, Y: []float64{1, 2}}}})
	if y.low != 1 || y.high != 2 {
		t.Errorf("y spans %v", y)
	}
}

func TestThinningKeepsPeaks(t *testing.T) {
	points := make([]vg.Point, 100_000)
	for i := range points {
		points[i] = vg.Point{X: vg.Length(i) / 1000, Y: vg.Length(i % 7)}
	}
	points[54321].Y = 99
	if kept := thin(points); len(kept) > 1700 || !slices.Contains(kept, points[54321]) {
		t.Errorf("kept %d points, or lost the peak", len(kept))
	}
}

func TestTicks(t *testing.T) {
	date := func(s string) float64 {
		d, _ := time.Parse(time.DateOnly, s)
		return float64(d.Unix())
	}
	for want, ticks := range map[string][]plot.Tick{
		"−0.2 0 0.2 0.4":          linearTicks(-0.3, 0.5, 5),
		"1 2 3":                   Axis{Whole: true}.ticks(0.92, 3.08, 200, true),
		"0 2e7 4e7":               linearTicks(0, 5e7, 3),
		"0.01 0.1 1 10":           logTicks(0.005, 20, 5),
		"0.5 1 2":                 logTicks(0.4, 3, 5),
		"2020-04 2020-07 2020-10": dateTicks(date("2020-02-10"), date("2020-12-20"), 4),
		"2000 2010 2020":          dateTicks(date("1993-02-10"), date("2021-12-20"), 4),
		"2020-02-28 2020-02-29":   dateTicks(date("2020-02-28")-9, date("2020-02-29")+9, 2),
	} {
		var labels []string
		for _, tick := range slices.DeleteFunc(ticks, plot.Tick.IsMinor) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestBoxIsTukeys(t *testing.T) {
	b := summarise([]float64{9, 1, 2, 3, 4, 100})
	if b.low != 1 || b.lower != 2.25 || b.median != 3.5 || b.upper != 7.75 || b.high != 9 || !slices.Equal(b.outliers, []float64{100}) {
		t.Errorf("got %+v", b)
	}
}

func TestDensityOfANormalSample(t *testing.T) {
	rng, samples := rand.New(rand.NewPCG(5, 6)), []float64{math.NaN()}
	for range 5000 {
		samples = append(samples, rng.NormFloat64())
	}
	x, density := Density(samples)
	if mass, peak := integrate.Trapezoidal(x, density), floats.Max(density); approx.Off(mass-1, 1e-3) || approx.Off(peak-0.399, 0.02) {
		t.Errorf("mass %.4f and peak %.3f, want 1 and 0.399", mass, peak)
	}
}

func TestRefusals(t *testing.T) {
	for want, f := range map[string]Figure{
		"1 to 64 panels":   {},
		"at most 50":       {Panels: make([]Panel, 1), Width: 1e9},
		"raise width":      {Panels: make([]Panel, 9), Width: 2, Columns: 3},
		"must be above 0":  {Panels: []Panel{{Y: Axis{Log: true, Min: new(0.0)}}}},
		"below its max":    {Panels: []Panel{{X: Axis{Min: new(1.0), Max: new(1.0)}}}},
		"differ in length": {Panels: []Panel{{Curves: []Curve{{X: []float64{1}}}}}},
	} {
		if _, err := f.Render("svg"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
