package hdf5

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/cell"
)

// defaultFills are what netCDF leaves where nothing was written. Bytes have none that counts as a gap.
var defaultFills = map[array.Number]float64{
	{Kind: 'i', Size: 2}: -32767, {Kind: 'u', Size: 2}: 65535, {Kind: 'i', Size: 4}: -2147483647, {Kind: 'u', Size: 4}: 4294967295,
	{Kind: 'i', Size: 8}: -9223372036854775806, {Kind: 'u', Size: 8}: 18446744073709551614, {Kind: 'f', Size: 4}: 0x1.ep122, {Kind: 'f', Size: 8}: 0x1.ep122,
}

// applyConventions applies the attributes by which netCDF and the CF conventions mark gaps, pack numbers into
// integers, and count time.
func (o *Object) applyConventions(a *array.Array, netCDF bool) {
	t := o.message(typeMessage).datatype(0)
	if t.Class != Numeric {
		return
	}
	unsigned := t.number.Kind == 'i' && strings.EqualFold(o.Text("_Unsigned"), "true")
	// stored gives a value as the variable's own type holds it.
	stored := func(x float64) float64 {
		if unsigned && x < 0 {
			return x + math.Ldexp(1, 8*t.size)
		} else if t.number == (array.Number{Kind: 'f', Size: 4}) {
			return float64(float32(x))
		}
		return x
	}
	markers := slices.Concat(o.numbers("_FillValue"), o.numbers("missing_value"))
	if fill, ok := defaultFills[t.number]; ok && !o.Has("_FillValue") && !unsigned && (netCDF || t.number.Reader(t.order)(o.filled(1, t.size)) == fill) {
		markers = append(markers, fill)
	}
	for i, x := range markers {
		markers[i] = stored(x)
	}
	scale, scaled := o.Number("scale_factor")
	offset, shifted := o.Number("add_offset")
	least, most, ofFloats := o.validRange()
	// The range is of the stored values, unless those are integers and it is not.
	unpacked := ofFloats && t.number.Kind != 'f'
	if !unpacked && !math.IsInf(least, 0) {
		least = stored(least)
	}
	if !unpacked {
		most = stored(most)
	}
	for i, x := range a.Values {
		raw := stored(x)
		if x = raw; scaled {
			x *= scale
		}
		if shifted {
			x += offset
		}
		tested := raw
		if unpacked {
			tested = x
		}
		if a.Values[i] = x; tested < least || tested > most || slices.Contains(markers, raw) {
			a.Values[i] = math.NaN()
		}
	}
	if unsigned || scaled || shifted {
		a.Digits = nil
	}
	if unit, origin, ok := strings.Cut(o.Text("units"), " since "); ok {
		a.Index, a.Digits = o.Text("CLASS") == "DIMENSION_SCALE", nil
		if a.Times = toDates(a.Values, strings.TrimSpace(unit), origin, strings.ToLower(o.Text("calendar"))); !a.Times {
			a.Values, a.Unread = nil, "counted in "+strconv.Quote(o.Text("units"))+" on the calendar "+strconv.Quote(o.Text("calendar"))+
				", which gives no real dates; convert it, as with xarray's convert_calendar"
		}
	}
}

func (o *Object) validRange() (least, most float64, ofFloats bool) {
	least, most = math.Inf(-1), math.Inf(1)
	if both := o.numbers("valid_range"); len(both) == 2 {
		least, most = both[0], both[1]
	}
	if x, ok := o.Number("valid_min"); ok {
		least = x
	}
	if x, ok := o.Number("valid_max"); ok {
		most = x
	}
	return least, most, slices.ContainsFunc([]string{"valid_range", "valid_min", "valid_max"}, func(name string) bool {
		return o.Has(name) && o.attributes[name].Type.number.Kind == 'f'
	})
}

var originForm = regexp.MustCompile(`^\s*(\d{1,4})(?:-(\d\d?))?(?:-(\d\d?))?(?:[T ]+(\d\d?)(?::(\d\d?))?(?::([\d.]+))?)?\s*(?:Z|UTC|GMT)?\s*(?:([-+]?)(\d\d?):?(\d\d)?)?\s*$`)

// toDates turns counts of a unit since an origin into seconds since 1970. It reports whether they are real dates.
func toDates(values []float64, unit, origin, calendar string) bool {
	const day, yearDays = 86400, 365
	m := originForm.FindStringSubmatch(origin)
	if m == nil {
		return false
	}
	part := func(i int) float64 { x, _ := strconv.ParseFloat(m[i], 64); return x } // an absent part is 0
	year, month, date := int(part(1)), time.Month(max(part(2), 1)), int(max(part(3), 1))
	clock, zone := 3600*part(4)+60*part(5)+part(6), 3600*part(8)+60*part(9)
	if m[7] == "-" {
		zone = -zone
	}
	unix := func(year int, month time.Month, date int) float64 {
		return float64(time.Date(year, month, date, 0, 0, 0, 0, time.UTC).Unix())
	}
	seconds, months := cell.UnitLength(unit), map[string]int{"month": 1, "year": 12}[strings.TrimSuffix(strings.ToLower(unit), "s")]
	mixed := calendar == "" || calendar == "standard" || calendar == "gregorian"
	var convert func(x float64) float64
	switch {
	case months > 0 && !slices.ContainsFunc(values, func(x float64) bool { return math.Abs(x-math.Round(x)) > 0 || math.Abs(x) > 1e6 }):
		convert = func(x float64) float64 { return unix(year, month+time.Month(int(x)*months), date) + clock }
	case seconds == 0:
		return false
	case mixed || calendar == "proleptic_gregorian":
		start := unix(year, month, date)
		if mixed && start < unix(1582, time.October, 15) { // the origin is a Julian date
			y := year
			if month < time.March {
				y--
			}
			start += day * float64(y/100-y/400-2)
		}
		convert = func(x float64) float64 { return start + clock + x*seconds }
	case calendar == "noleap" || calendar == "365_day":
		// 1970 was no leap year, so it stands for every year.
		convert = func(x float64) float64 {
			since := unix(1970, month, date) + clock + x*seconds
			years := math.Floor(since / (yearDays * day))
			since -= years * yearDays * day
			t := time.Unix(int64(since), 0).UTC()
			return unix(year+int(years), t.Month(), t.Day()) + math.Mod(since, day)
		}
	default:
		return false
	}
	for i, x := range values {
		if x == math.MinInt64 { // as xarray writes a missing date
			values[i] = math.NaN()
		} else if !math.IsNaN(x) {
			values[i] = tidy(convert(x)-zone, seconds)
		}
	}
	return true
}

// tidy rounds a time that was counted in fractions of a minute or more to the millisecond.
func tidy(unix, unit float64) float64 {
	if unit < 60 {
		return unix
	}
	return math.Round(unix*1e3) / 1e3
}
