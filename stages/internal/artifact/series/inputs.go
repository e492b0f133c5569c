package series

import "encoding/json"

// DateInputs counts the inputs that the stage file made from the dates. They are the last ones.
func (d *Data) DateInputs() int {
	var encoding struct {
		Inputs []struct{ Categories []string }
	}
	if json.Unmarshal(d.Encoding, &encoding) != nil {
		return 0
	}
	fromColumns := 0
	for _, column := range encoding.Inputs {
		// Each category but the first is an input.
		if fromColumns++; column.Categories != nil {
			fromColumns += len(column.Categories) - 2
		}
	}
	return min(max(len(d.Inputs)-fromColumns, 0), len(d.Inputs))
}

// Driven reports whether some input is a column whose future is known, as that of a plant is.
func (d *Data) Driven() bool { return len(d.Inputs) > d.DateInputs()+len(d.PastInputs) }
