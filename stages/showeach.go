package stages

import (
	"fmt"

	"runexp/stages/internal/artifact/model"
)

// addSeries describes a model for each series, without reading the models themselves.
func (d *Description) addSeries(column string, c *model.Catalogue) {
	d.add("series", fmt.Sprintf("%d, named by the column %s", len(c.Series), column))
	for _, use := range c.Uses() {
		d.Facts = append(d.Facts, [2]string{"models", fmt.Sprintf("%s in %d series, with a mean weight of %.2f", use.Model, use.Series, use.Weight)})
	}
	if names, count := c.Simple(); count > 0 {
		d.add(model.SimpleName, names)
	}
	d.add("one series", model.ListFile+" gives its folder, which is a saved model too")
}
