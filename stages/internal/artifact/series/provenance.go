package series

// Provenance is what a model remembers of its training data, beside their channels.
type Provenance struct {
	Step string `json:"step,omitempty"`
}

// Provenance describes the training part.
func (d *Data) Provenance() Provenance { return Provenance{Step: d.Step} }
