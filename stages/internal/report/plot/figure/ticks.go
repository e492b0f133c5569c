package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// ticks returns as many round marks in [low, high] as can be read along the given length.
func (a Axis) ticks(low, high float64, length vg.Length, horizontal bool) []plot.Tick {
	if len(a.Categories) > 0 {
		return categoryTicks(a.Categories, length)
	}
	const lastDate = 253402300800 // the year 10000
	generate := linearTicks
	switch {
	case len(a.Names) > 0:
		generate = a.namedTicks
	case a.Dates && high-low >= 2 && max(-low, high) < lastDate:
		generate = dateTicks
	case a.Log && high/low > 4:
		generate = logTicks
	case a.Whole:
		generate = func(low, high float64, most int) []plot.Tick {
			return slices.DeleteFunc(linearTicks(low, high, min(most, int(high-low)+1)), func(t plot.Tick) bool { return t.Value != math.Trunc(t.Value) })
		}
	}
	most := max(int(length/16), 3)
	// One label gives no scale, and a short axis can be left with no more.
	for most < 6 && labelled(generate(low, high, most)) < 2 {
		most++
	}
	for ; ; most-- {
		ticks := generate(low, high, min(most, 11))
		if !horizontal || most <= 2 || (widest(ticks)+14)*vg.Length(labelled(ticks)) <= length {
			return ticks
		}
	}
}

func labelled(ticks []plot.Tick) (n int) {
	for _, t := range ticks {
		if !t.IsMinor() {
			n++
		}
	}
	return n
}

func widest(ticks []plot.Tick) (width vg.Length) {
	for _, t := range ticks {
		width = max(width, textStyle(smallText).Width(t.Label))
	}
	return width
}

// categoryTicks skips names where they would overlap even when slanted.
func categoryTicks(names []string, length vg.Length) (ticks []plot.Tick) {
	stride := 1 + int(vg.Length(len(names))*(smallText+2)/length)
	for i := 0; i < len(names); i += stride {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: fit(names[i], smallText, min(70, length/2))})
	}
	return ticks
}

func (a Axis) namedTicks(low, high float64, most int) (ticks []plot.Tick) {
	for _, t := range linearTicks(low, high, most) {
		if name := a.Names[int(t.Value)]; t.Value == math.Trunc(t.Value) && name != "" {
			ticks = append(ticks, plot.Tick{Value: t.Value, Label: fit(name, smallText, 70)})
		}
	}
	return ticks
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that reaches least,
// and that power.
func roundStep(least float64) (step float64, power int) {
	power = int(math.Floor(math.Log10(least)))
	for _, m := range []float64{1, 2, 5} {
		step = m * math.Pow10(power)
		if step >= least {
			return step, power
		}
	}
	return math.Pow10(power + 1), power + 1
}

func linearTicks(low, high float64, most int) (ticks []plot.Tick) {
	step, power := roundStep((high - low) / float64(most))
	first, size := math.Ceil(low/step-1e-9), max(math.Abs(low), math.Abs(high))
	for i := range most + 1 {
		v := (first + float64(i)) * step
		if v > high+1e-9*step {
			break
		}
		label := strconv.FormatFloat(v, 'f', max(-power, 0), 64)
		if size >= 1e7 || size < 1e-3 {
			label = shortExponent(strconv.FormatFloat(v, 'e', max(int(math.Floor(math.Log10(size)))-power, 0), 64))
		}
		if v == 0 {
			label = "0"
		}
		ticks = append(ticks, plot.Tick{Value: min(max(v, low), high), Label: strings.ReplaceAll(label, "-", "−")})
	}
	return ticks
}

// shortExponent turns 1e+07 into 1e7.
func shortExponent(s string) string {
	return strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(s)
}

// logTicks labels decades, and 2 and 5 times them if there is room.
func logTicks(low, high float64, most int) (ticks []plot.Tick) {
	decades := math.Log10(high) - math.Log10(low)
	stride := int(math.Ceil(decades / float64(most)))
	for power := int(math.Floor(math.Log10(low))); power <= int(math.Ceil(math.Log10(high))); power++ {
		for m := 1; m < 10 && (m == 1 || stride == 1); m++ {
			t := plot.Tick{Value: float64(m) * math.Pow10(power)}
			if m == 1 && power%stride == 0 || (m == 2 || m == 5) && 3*decades <= max(float64(most), 5) {
				t.Label = strconv.FormatFloat(t.Value, 'f', max(-power, 0), 64)
				if low < 1e-4 || high > 1e5 {
					t.Label = strings.ReplaceAll(shortExponent(strconv.FormatFloat(t.Value, 'e', 0, 64)), "-", "−")
				}
			}
			if t.Value >= low*(1-1e-12) && t.Value <= high*(1+1e-12) {
				t.Value = min(max(t.Value, low), high)
				ticks = append(ticks, t)
			}
		}
	}
	return ticks
}

// dateTicks falls on whole minutes, days, months or years.
func dateTicks(low, high float64, most int) (ticks []plot.Tick) {
	const minute, hour, day, month = 60, 3600, 86400, 2629746
	least := (high - low) / float64(most)
	add := func(t time.Time, layout string) {
		if v := float64(t.Unix()); v >= low && v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: t.UTC().Format(layout)})
		}
	}
	for _, step := range []float64{1, 5, 15, 30, minute, 5 * minute, 15 * minute, 30 * minute, hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 7 * day, 14 * day} {
		if step < least {
			continue
		}
		layout := time.DateOnly
		if step < minute {
			layout = time.TimeOnly
		} else if step < day {
			layout = "Jan 2 15:04"
		}
		for v := math.Ceil(low/step) * step; v <= high; v += step {
			add(time.Unix(int64(v), 0), layout)
		}
		return ticks
	}
	years, _ := roundStep(max(least/(12*month), 1))
	months, layout := 12*int(years), "2006"
	for _, m := range []int{6, 3, 2, 1} {
		if float64(m)*month >= least {
			months, layout = m, "2006-01"
		}
	}
	year := time.Unix(int64(low), 0).UTC().Year()
	for t := time.Date(year-year%int(years), 1, 1, 0, 0, 0, 0, time.UTC); float64(t.Unix()) <= high; t = t.AddDate(0, months, 0) {
		add(t, layout)
	}
	return ticks
}
