package series

// Apart gives the series of some data one by one. It is made once, in time that is linear in their number.
type Apart struct {
	// Names are those of the training records, in order.
	Names       []string
	whole       *Data
	train, test map[string]Record
}

// Apart pairs each training record with the test record of its name.
func (d *Data) Apart() *Apart {
	a := &Apart{whole: d, train: map[string]Record{}, test: map[string]Record{}}
	for _, r := range d.TrainRecords() {
		a.Names, a.train[r.Name] = append(a.Names, r.Name), r
	}
	for _, r := range d.TestRecords() {
		a.test[r.Name] = r
	}
	return a
}

// Series returns one series as it would be if the file held no other. A part that it is missing from is empty.
func (a *Apart) Series(name string) *Data {
	one := *a.whole
	record := func(part map[string]Record) Record {
		r, found := part[name]
		if !found {
			r.Series = a.whole.Train.Slice(0, 0)
		}
		r.Name = ""
		return r
	}
	_, tested := a.test[name]
	one.Each, one.Separate = "", one.Separate && tested
	one.SetTrain(record(a.train))
	one.SetTest(record(a.test))
	return &one
}
