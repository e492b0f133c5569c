// Package plot is the stage that draws results as a figure.
//
// Numbers and dates among the data's time labels set the scale, and other text names the ticks. A layer
// that lacks an axis of the panels is drawn in all of them. Layers with the same panel title share a
// panel, and those can be ordered as the axis "panel". The first origin of each record is drawn, and
// that of a future.
//
// A failed input keeps its panel. A diverged forecast is drawn as far as it got, and does not set the
// scale for the others. A diverged score ranks worst in a median, and is left out of a box. Long series
// are thinned with their peaks kept, so a figure's size does not grow with the record, and a very dense
// line loses its dashes. Text is set in Liberation Sans.
package plot
