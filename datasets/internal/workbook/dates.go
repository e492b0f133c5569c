package workbook

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// These tell the plain formats apart, by what they show.
var (
	shownAsDate  = regexp.MustCompile(`\d-\d`)
	shownAsClock = regexp.MustCompile(`\d:\d`)
	shownAsHours = regexp.MustCompile(`^(2[4-9]|[3-9]\d|\d{3,}):\d\d`)
)

// A look is how a column last showed a number.
type look int

const (
	asNumber look = iota
	asDate
	// asClock is a time of day, until a number of a day or more shows whether it is asHours or wraps round.
	asClock
	asWrapped
	asHours
)

func lookOf(shown string, days float64) look {
	switch {
	case shownAsDate.MatchString(shown):
		return asDate
	case !shownAsClock.MatchString(shown):
		return asNumber
	case days < 1:
		return asClock
	case shownAsHours.MatchString(shown):
		return asHours
	}
	return asWrapped
}

// A converter writes the numbers that are times as in ISO 8601.
type converter struct {
	// epoch is the day that has the number 0.
	epoch time.Time
	looks map[int]look
	// early are, by column, the cells that are negative, as a date before the epoch is. No spreadsheet shows one.
	early map[int][]*string
}

// convert trims the cells of a row. Shown are the same cells under their formats, if they were read.
func (v *converter) convert(cells, shown []string) []string {
	for c, text := range cells {
		cells[c] = strings.TrimSpace(text)
		if c >= len(shown) && v.looks[c] == asNumber {
			continue
		}
		days, err := strconv.ParseFloat(text, 64)
		if err != nil || !(math.Abs(days) < 3e6) {
			continue
		}
		if days < 0 && v.looks[c] != asDate {
			v.early[c] = append(v.early[c], &cells[c])
			continue
		}
		if c < len(shown) && days >= 0 {
			v.looks[c] = lookOf(shown[c], days)
		}
		if v.looks[c] == asNumber {
			v.early[c] = nil
			continue
		}
		cells[c] = v.write(days, v.looks[c])
		for _, earlier := range v.early[c] {
			if before, err := strconv.ParseFloat(*earlier, 64); err == nil && v.looks[c] == asDate {
				*earlier = v.write(before, asDate)
			}
		}
		v.early[c] = nil
	}
	return cells
}

func (v *converter) write(days float64, as look) string {
	milliseconds := int64(math.Round(days * 86400e3))
	t := time.UnixMilli(v.epoch.UnixMilli() + milliseconds).UTC()
	switch {
	case as == asHours, as == asClock && days >= 1 && days < 366:
		return fmt.Sprint(milliseconds/3600e3, t.Format(":04:05.999"))
	case as != asDate && days < 366, days > 0 && days < 1 && v.epoch.Year() < 1900:
		return t.Format("15:04:05.999")
	case days >= 1 && days < 60 && v.epoch.Year() < 1900: // Excel counts a 29 February 1900
		t = t.AddDate(0, 0, 1)
	}
	return t.Format("2006-01-02T15:04:05.999")
}
