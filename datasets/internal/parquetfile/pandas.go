package parquetfile

import (
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

var periodType = regexp.MustCompile(`^period\[\d*([A-Za-z]+)(?:-([A-Z]{3}))?\]$`)

// periodsOf returns the start of each period of a type such as period[Q-MAR], by its number, or nil for an unknown
// type. The name after the dash is the last month of the year, or the last day of the week.
func periodsOf(pandasType string) func(ordinal int64) float64 {
	m := periodType.FindStringSubmatch(pandasType)
	if m == nil {
		return nil
	}
	lastMonth := slices.Index(strings.Fields("JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"), m[2]) + 1
	lastDay := slices.Index(strings.Fields("SUN MON TUE WED THU FRI SAT"), m[2])
	months := func(length, shift int) func(int64) float64 {
		return func(n int64) float64 {
			return float64(time.Date(1970, time.Month(1+int(n%1e6)*length+shift), 1, 0, 0, 0, 0, time.UTC).Unix())
		}
	}
	var start func(n int64) float64
	switch length := map[string]float64{"D": day, "h": 3600, "H": 3600, "min": 60, "T": 60, "s": 1, "S": 1}[m[1]]; {
	case length > 0:
		start = func(n int64) float64 { return float64(n) * length }
	case m[1] == "M":
		start = months(1, 0)
	case m[1] == "Q" && lastMonth > 0:
		start = months(3, lastMonth-12)
	case (m[1] == "Y" || m[1] == "A") && lastMonth > 0:
		start = months(12, lastMonth-12)
	case m[1] == "W" && lastDay >= 0:
		start = func(n int64) float64 { return (7*float64(n) + float64(lastDay) - 10) * day }
	case m[1] == "B": // working days from Thursday 1 January 1970
		start = func(n int64) float64 { return (float64(n) + 2*math.Floor(float64(n+3)/5)) * day }
	default:
		return nil
	}
	return func(n int64) float64 {
		if n == math.MinInt64 { // NaT
			return math.NaN()
		}
		return start(n)
	}
}

// withIndex marks the columns of pandas' index. An index that is a range is not stored, so one with a name is added.
func withIndex(arrays []array.Array, meta *metadata, budget *limit.Budget) ([]array.Array, error) {
	var frame struct {
		Index []json.RawMessage `json:"index_columns"`
	}
	for _, item := range meta.KeyValueMetadata {
		if item.Key == "pandas" {
			_ = json.Unmarshal([]byte(item.Value), &frame) // it fills in what it can
		}
	}
	for _, level := range frame.Index[:min(len(frame.Index), limit.Depth)] {
		var r struct {
			Name              string
			Start, Stop, Step float64
		}
		stored := json.Unmarshal(level, &r.Name) == nil
		if !stored && json.Unmarshal(level, &r) != nil {
			continue
		}
		switch i := slices.IndexFunc(arrays, func(a array.Array) bool { return a.Name == r.Name }); {
		case i >= 0:
			arrays[i].Index = stored
		case !stored && r.Name != "" && math.Ceil((r.Stop-r.Start)/r.Step) == float64(meta.NumRows):
			rows, err := budget.Hold(int(meta.NumRows))
			if err != nil {
				return nil, err
			}
			values := make([]float64, rows)
			for k := range values {
				values[k] = r.Start + float64(k)*r.Step
			}
			arrays = append(arrays, array.Array{Name: r.Name, Shape: []int{rows}, Values: values, Index: true})
		}
	}
	return arrays, nil
}
