package model

import (
	"slices"

	"runexp/models/compute"
)

// HoldsCode reports whether a forecast would run code from the model's folder, as that of a model
// in Python does. Reading the model runs none.
func (m *Model) HoldsCode() bool {
	if e, ok := m.Trainer.(*ensemble); ok {
		return slices.ContainsFunc(e.members, (*Model).HoldsCode)
	}
	if c := m.Catalogue(); c != nil {
		return c.Code
	}
	_, holds := m.Trainer.(interface{ HoldsCode() })
	return holds
}

// EachOrigin calls forecast(0) … forecast(n−1) on any idle cores. But a model in another process can
// remember what it was sent, so it gets the origins one after the other, and never a later one first.
func (m *Model) EachOrigin(n int, forecast func(i int)) {
	if !m.HoldsCode() {
		compute.For(n, forecast)
		return
	}
	for i := range n {
		forecast(i)
	}
}
