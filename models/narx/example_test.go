package narx_test

import (
	"context"
	"fmt"
	"log"

	"runexp/models/forecast"
	"runexp/models/narx"
)

// A window turns a series into the rows of a regression.
func ExampleWindow_Rows() {
	window := narx.Window{Lags: 2, LagStep: 3, Recurrent: true}
	rows, err := window.Rows(context.Background(), forecast.Series{Outputs: [][]float64{{1, 2, 3, 4, 5, 6}}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(rows.X.RawRowView(0), rows.Y.RawRowView(0))
	// Output: [4 1] [5]
}
