package matfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/hdf5"
	"runexp/datasets/internal/limit"
)

var numericClasses = []string{"double", "single", "logical", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"}

// A reader73 reads MATLAB's use of HDF5. A variable is a dataset with its lengths reversed and its
// class in an attribute. A struct is a group, and a cell array is a dataset of references. In a struct
// array, each field is such a dataset, with no class.
type reader73 struct {
	arrays []array.Array
	visits int
}

func read73(data []byte, budget *limit.Budget) ([]array.Array, error) {
	root, err := hdf5.Open(data, budget)
	if err != nil {
		return nil, err
	}
	links, err := root.Links()
	if err != nil {
		return nil, err
	}
	var r reader73
	for _, link := range links {
		if strings.HasPrefix(link.Name, "#") || link.Unread != "" { // MATLAB's own stores for cells and objects
			continue
		}
		o, err := root.Follow(link.Address)
		if err == nil {
			err = r.variable(o, link.Name, 0)
		}
		if err != nil {
			return nil, fmt.Errorf("variable %q: %w", link.Name, err)
		}
	}
	return r.arrays, nil
}

func (r *reader73) skip(name, what string) error {
	r.arrays = append(r.arrays, array.Array{Name: name, Unread: what})
	return nil
}

func (r *reader73) variable(o *hdf5.Object, name string, depth int) error {
	r.visits++
	if max(r.visits, len(r.arrays)) > limit.Columns {
		return errMany
	}
	empty, _ := o.Number("MATLAB_empty")
	switch class := o.Text("MATLAB_class"); {
	case depth == limit.Depth:
		return r.skip(name, "nested too deeply")
	case empty != 0:
		return r.skip(name, "empty")
	case o.Has("MATLAB_sparse"):
		return r.skip(name, sparse(name))
	case class == "char":
		return r.skip(name, "text")
	case class == "cell" && o.IsDataset():
		return r.items(o, func(i int) string { return fmt.Sprintf("%s{%d}", name, i+1) }, name, depth)
	case (class == "struct" || class == "") && !o.IsDataset():
		return r.fields(o, name, depth)
	case class != "" && !slices.Contains(numericClasses, class), !o.IsDataset():
		return r.skip(name, anObject)
	}
	arrays, err := o.Arrays(name)
	for _, a := range arrays {
		a.Shape, a.RowMajor = slices.Clone(a.Shape), false
		slices.Reverse(a.Shape)
		r.arrays = append(r.arrays, a)
	}
	return err
}

// items reads what a dataset refers to.
func (r *reader73) items(o *hdf5.Object, itemName func(i int) string, name string, depth int) error {
	d, err := o.Read()
	if why, ok := errors.AsType[*hdf5.UnreadError](err); ok {
		return r.skip(name, why.What)
	}
	switch {
	case err != nil:
		return err
	case d.Type.Class != hdf5.Reference:
		return r.skip(name, anObject)
	case d.Len() == 0 || d.Len() > mostItems:
		return r.skip(name, container(d.Len()))
	}
	for i := 0; i < d.Len() && err == nil; i++ {
		var item *hdf5.Object
		if item, err = d.Target(i); err == nil {
			err = r.variable(item, itemName(i), depth+1)
		}
	}
	return err
}

func (r *reader73) fields(group *hdf5.Object, name string, depth int) error {
	links, err := group.Links()
	if err == nil && (len(links) == 0 || len(links) > mostItems) {
		return r.skip(name, container(len(links)))
	}
	for i := 0; i < len(links) && err == nil; i++ {
		link := links[i]
		if link.Unread != "" {
			err = r.skip(name+"."+link.Name, link.Unread)
			continue
		}
		var o *hdf5.Object
		switch o, err = group.Follow(link.Address); {
		case err != nil:
		case o.HoldsReferences() && !o.Has("MATLAB_class"):
			err = r.items(o, func(i int) string { return fmt.Sprintf("%s(%d).%s", name, i+1, link.Name) }, name+"."+link.Name, depth)
		default:
			err = r.variable(o, name+"."+link.Name, depth+1)
		}
	}
	return err
}
