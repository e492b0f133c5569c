package figure

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

func dark(c color.Color) bool { return color.GrayModel.Convert(c).(color.Gray).Y < 128 }

// The quick ways to draw a crowded line ink the pixels that its plain stroke does.
func TestACrowdedLineLooksLikeItsStroke(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	style := draw.LineStyle{Color: color.Black, Width: 1}
	picture := func(paint func(a area)) image.Image {
		c := vgimg.NewWith(vgimg.UseWH(60, 60), vgimg.UseDPI(dpi))
		paint(area{Canvas: draw.New(c)})
		return c.Image()
	}
	var zigzag, orbit []vg.Point
	for k := range 600 {
		x := float64(k) / 12
		zigzag = append(zigzag, vg.Point{X: vg.Length(5 + x), Y: vg.Length(30 + 10*math.Sin(x/5) + 6*random.NormFloat64())})
		orbit = append(orbit, vg.Point{X: vg.Length(30 + 20*math.Sin(float64(k)/5) + random.Float64()), Y: vg.Length(30 + 20*math.Cos(float64(k)/5))})
	}
	for name, c := range map[string]struct {
		points []vg.Point
		quick  func(a area)
	}{
		"zigzag": {zigzag, func(a area) { e := a.newEnvelope(); e.add(zigzag...); a.fill(e.widen(style.Width), style.Color) }},
		"orbit":  {orbit, func(a area) { a.StrokeLines(style, a.uncovered([][]vg.Point{orbit}, style.Width)...) }},
	} {
		plain, quick := picture(func(a area) { a.StrokeLines(style, c.points) }), picture(c.quick)
		inked, differ := 0, 0
		for x := range plain.Bounds().Dx() {
			for y := range plain.Bounds().Dy() {
				if dark(plain.At(x, y)) {
					inked++
				}
				if dark(plain.At(x, y)) != dark(quick.At(x, y)) {
					differ++
				}
			}
		}
		if inked < 1000 || differ > inked/10 {
			t.Errorf("%s: %d pixels differ, and the stroke inks %d", name, differ, inked)
		}
	}
}

// noisy is a forecast with its band over the truth, of which one sample in twenty is a gap.
func noisy(n int, mark Mark) Figure {
	random := rand.New(rand.NewPCG(1, 2))
	truth, mean := Curve{Label: "truth", Mark: Line, Color: "black"}, Curve{Label: "mean", Mark: mark, Dash: "dashed"}
	for k := range n {
		x, y := float64(k), random.NormFloat64()
		mean.X, mean.Y, mean.Low, mean.High = append(mean.X, x), append(mean.Y, y), append(mean.Low, y-1), append(mean.High, y+1)
		if random.IntN(20) == 0 {
			y = math.NaN()
		}
		truth.X, truth.Y = append(truth.X, x), append(truth.Y, y+random.NormFloat64()/2)
	}
	return Figure{Panels: []Panel{{Curves: []Curve{truth, mean}}}}
}

func TestALongRecordKeepsOnePeakInASmallFile(t *testing.T) {
	f := noisy(100_000, Line)
	f.Panels[0].Y.Min, f.Panels[0].Y.Max = new(-10.0), new(30.0)
	if svg, err := f.Render("svg"); err != nil || len(svg) > 400_000 {
		t.Errorf("the SVG has %d bytes: %v", len(svg), err)
	}
	for _, peak := range []float64{0, 25} {
		f.Panels[0].Curves[0].Y[54321] = peak
		file, err := f.Render("png")
		if err != nil {
			t.Fatal(err)
		}
		picture, err := png.Decode(bytes.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		size, found := picture.Bounds().Size(), false
		for x := size.X / 4; x < 3*size.X/4; x++ {
			found = found || dark(picture.At(x, size.Y/3))
		}
		if found != (peak > 0) {
			t.Errorf("with a peak of %v, ink high in the panel is %v", peak, found)
		}
	}
}

// One operation draws a figure in all three formats.
func BenchmarkLongRecord(b *testing.B) {
	orbit := noisy(1_000_000, Line)
	truth := orbit.Panels[0].Curves[0]
	for k := range truth.X {
		truth.X[k], truth.Y[k] = 30*math.Sin(float64(k)/9)+truth.Y[k], 30*math.Cos(float64(k)/9)
	}
	orbit.Panels[0].Curves = []Curve{truth}
	for _, c := range []struct {
		name string
		Figure
	}{
		{"300", noisy(300, Line)}, {"3000", noisy(3000, Line)}, {"30000", noisy(30_000, Line)}, {"1000000", noisy(1_000_000, Line)},
		{"1000000 points", noisy(1_000_000, Points)}, {"1000000 in orbit", orbit},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				for _, format := range []string{"svg", "png", "pdf"} {
					if _, err := c.Render(format); err != nil {
						b.Fatal(err)
					}
				}
			}
		})
	}
}
