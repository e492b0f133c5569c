package hdf5

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

const saveOtherwise = "; save it with to_parquet"

// A frame is the group in which pandas' to_hdf puts a DataFrame or a Series.
type frame struct {
	*Object
	members map[string]Link
}

// readFrame returns the index and the columns of a frame in pandas' fixed format, and names any other.
func readFrame(group *Object, name string) ([]array.Array, error) {
	links, err := group.Links()
	if err != nil {
		return nil, err
	}
	f := frame{group, map[string]Link{}}
	for _, link := range links {
		f.members[link.Name] = link
	}
	var index, columns []array.Array
	switch kind := group.Text("pandas_type"); kind {
	case "frame":
		if index, err = f.index("axis1"); err == nil {
			columns, err = f.columns()
		}
	case "series":
		if index, err = f.index("index"); err == nil {
			columns = make([]array.Array, 1)
			columns[0], _, err = f.member("values")
			columns[0].Name = cmp.Or(nameOf(group), "values")
		}
	default:
		err = unread("in pandas' table format (%s)%s, or with to_hdf and format='fixed'", kind, saveOtherwise)
	}
	if why, ok := errors.AsType[*UnreadError](err); ok {
		return []array.Array{{Name: name, Unread: why.What}}, nil
	} else if err != nil {
		return nil, fmt.Errorf("pandas' frame %q: %w", name, err)
	}
	all := slices.Concat(index, columns)
	for i := range all {
		all[i].Name = name + "/" + all[i].Name
	}
	return all, nil
}

// nameOf is empty for None and any other name that is pickled.
func nameOf(o *Object) string {
	if name := o.Text("name"); name != "N." && !strings.Contains(name, "\n") && utf8.ValidString(name) {
		return name
	}
	return ""
}

// member returns a dataset of the frame, with its dates and durations in seconds.
func (f frame) member(name string) (a array.Array, o *Object, err error) {
	link, ok := f.members[name]
	if !ok || link.Unread != "" {
		return a, nil, unread("a frame of pandas with categories or several levels of column names%s", saveOtherwise)
	}
	if o, err = f.Follow(link.Address); err != nil {
		return a, nil, err
	}
	arrays, err := o.Arrays(name)
	if err != nil || len(arrays) != 1 {
		return a, nil, cmp.Or(err, ErrDamaged)
	}
	a = arrays[0]
	kind, unit, _ := strings.Cut(strings.TrimSuffix(cmp.Or(o.Text("value_type"), o.Text("kind")), "]"), "[")
	unit, _, _ = strings.Cut(unit, ",")
	perSecond := map[string]float64{"": 1e9, "ns": 1e9, "us": 1e6, "ms": 1e3, "s": 1}[unit]
	switch zone := o.Text("tz"); {
	case o.Text("CLASS") == "VLARRAY":
		a = array.Array{Unread: "pickled, as pandas stores text" + saveOtherwise}
	case o.Text("index_class") == "period":
		a = array.Array{Unread: "an index of periods; convert it with to_timestamp"}
	case kind == "date": // days from the year 1
		const unixEpoch = 719163
		a.Times = true
		for i, x := range a.Values {
			a.Values[i] = (x - unixEpoch) * 86400
		}
	case (kind == "datetime64" || kind == "timedelta64") && perSecond > 0:
		a.Times, a.Durations, a.Digits = kind == "datetime64", kind == "timedelta64", nil
		for i, x := range a.Values {
			if a.Values[i] = x / perSecond; x == math.MinInt64 {
				a.Values[i] = math.NaN()
			}
		}
		// A zone that is pickled is a fixed one, such as UTC, and the instants are right without it.
		if location, err := time.LoadLocation(zone); err == nil && zone != "" && zone != "Local" {
			a.Zone = location
		}
	}
	return a, o, nil
}

// index returns a column for each level of an index.
func (f frame) index(axis string) (levels []array.Array, err error) {
	if f.Text(axis+"_variety") != "multi" {
		a, o, err := f.member(axis)
		if err != nil {
			return nil, err
		}
		a.Name, a.Index = cmp.Or(nameOf(o), "index"), true
		return []array.Array{a}, nil
	}
	count, _ := f.Number(axis + "_nlevels")
	for i := range int(min(count, limit.Depth)) {
		level, o, err := f.member(fmt.Sprint(axis, "_level", i))
		codes, _, failure := f.member(fmt.Sprint(axis, "_label", i))
		if err = cmp.Or(err, failure); err != nil {
			return nil, err
		}
		level.Name, level.Index, level.Shape = cmp.Or(nameOf(o), fmt.Sprint("level_", i)), true, codes.Shape
		level.Values, level.Texts, level.Digits = lookUp(level.Values, codes.Values, math.NaN()), lookUp(level.Texts, codes.Values, ""), lookUp(level.Digits, codes.Values, "")
		levels = append(levels, level)
	}
	return levels, nil
}

func lookUp[T any](items []T, codes []float64, gap T) []T {
	if items == nil {
		return nil
	}
	found := slices.Repeat([]T{gap}, len(codes))
	for k, code := range codes {
		if code >= 0 && code < float64(len(items)) {
			found[k] = items[int(code)]
		}
	}
	return found
}

// labels returns the names of some columns.
func (f frame) labels(name string) ([]string, error) {
	link, ok := f.members[name]
	if !ok {
		return nil, unread("a frame of pandas with several levels of column names%s", saveOtherwise)
	}
	o, err := f.Follow(link.Address)
	if err != nil {
		return nil, err
	}
	d, err := o.Read()
	switch {
	case err != nil:
		return nil, err
	case d.count == 0 || d.count > limit.Columns || d.Type.Class != Text && d.Type.Class != Numeric:
		return nil, unread("a frame of pandas whose column names cannot be read%s", saveOtherwise)
	case d.Type.Class == Text:
		return d.texts(d.Type, 0), nil
	}
	var names []string
	for _, x := range d.numbers(d.Type, 0) {
		names = append(names, strconv.FormatFloat(x, 'f', -1, 64))
	}
	return names, nil
}

// columns takes apart the blocks, each of which holds the columns of one type, and puts them in the frame's order.
func (f frame) columns() (columns []array.Array, err error) {
	order, err := f.labels("axis0")
	if err != nil {
		return nil, err
	}
	blocks, _ := f.Number("nblocks")
	for b := range int(min(blocks, float64(len(order)))) {
		names, err := f.labels(fmt.Sprint("block", b, "_items"))
		block, _, failure := f.member(fmt.Sprint("block", b, "_values"))
		if err = cmp.Or(err, failure); err != nil {
			return nil, err
		}
		if len(columns)+len(names) > len(order) || block.Unread == "" && len(block.Values)%len(names) != 0 {
			return nil, ErrDamaged
		}
		for c, name := range names {
			a := block
			a.Name, a.Shape = name, []int{len(block.Values) / len(names)}
			a.Values, a.Digits, a.Texts = everyNth(block.Values, c, len(names)), everyNth(block.Digits, c, len(names)), nil
			columns = append(columns, a)
		}
	}
	places := map[string]int{}
	for i, name := range order {
		places[name] = i
	}
	slices.SortStableFunc(columns, func(a, b array.Array) int { return places[a.Name] - places[b.Name] })
	return columns, nil
}

func everyNth[T any](items []T, first, n int) (picked []T) {
	for k := first; k < len(items); k += n {
		picked = append(picked, items[k])
	}
	return picked
}
