package hdf5

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"runexp/datasets/internal/array"
	"runexp/datasets/internal/limit"
)

// Read returns every dataset of a file, named by its path, as in "run1/y".
func Read(data []byte, budget *limit.Budget) ([]array.Array, error) {
	root, err := Open(data, budget)
	if err != nil {
		return nil, err
	}
	w := walker{netCDF: root.Has("_NCProperties")}
	err = w.group(root, "", nil)
	if len(w.frames) == 1 { // the only frame of pandas needs no name
		for i := range w.arrays {
			w.arrays[i].Name = strings.TrimPrefix(w.arrays[i].Name, w.frames[0]+"/")
		}
	}
	return w.arrays, err
}

type walker struct {
	arrays []array.Array
	// visits counts the links that were followed.
	visits int
	netCDF bool
	// frames names the groups that pandas wrote.
	frames []string
}

// group reads the members of a group, which is inside those at the addresses above.
func (w *walker) group(g *Object, prefix string, above []uint64) error {
	links, err := g.Links()
	above = append(above, g.Address)
	for i := 0; i < len(links) && err == nil; i++ {
		w.visits++
		if max(w.visits, len(w.arrays)) > limit.Columns {
			return fmt.Errorf("it has more than %d groups, datasets and fields", limit.Columns)
		}
		link := links[i]
		link.Name = prefix + link.Name
		if slices.Contains(above, link.Address) && link.Unread == "" {
			link.Unread = "a link to a group that holds it"
		} else if len(above) > limit.Depth {
			link.Unread = "nested too deeply"
		}
		err = w.follow(g, link, above)
	}
	return err
}

func (w *walker) follow(g *Object, link Link, above []uint64) error {
	if link.Unread != "" {
		w.arrays = append(w.arrays, array.Array{Name: link.Name, Unread: link.Unread})
		return nil
	}
	o, err := g.Follow(link.Address)
	if err == nil && !o.IsDataset() && o.Has("pandas_type") {
		arrays, err := readFrame(o, link.Name)
		w.arrays, w.frames = append(w.arrays, arrays...), append(w.frames, link.Name)
		return err
	}
	if err == nil && !o.IsDataset() {
		return w.group(o, link.Name+"/", above)
	}
	var arrays []array.Array
	if err == nil {
		arrays, err = o.Arrays(link.Name)
	}
	if err != nil {
		return fmt.Errorf("dataset %q: %w", link.Name, err)
	}
	if len(arrays) == 1 && arrays[0].Values != nil {
		o.applyConventions(&arrays[0], w.netCDF)
	}
	w.arrays = append(w.arrays, arrays...)
	return nil
}

// Arrays returns a dataset under a name, or says there why it is not read.
func (o *Object) Arrays(name string) ([]array.Array, error) {
	d, err := o.Read()
	if why, ok := errors.AsType[*UnreadError](err); ok {
		return []array.Array{{Name: name, Unread: why.What}}, nil
	} else if err != nil {
		return nil, err
	}
	return d.Arrays(name)
}
