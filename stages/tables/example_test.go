package tables_test

import (
	"fmt"
	"log"

	"runexp/stages/tables"
)

// Write a table of one figure as Markdown.
func ExampleWrite() {
	table := &tables.Table{
		Cells:  []tables.Cell{{At: map[string]any{"model": "arx"}, Metric: "rmse", Value: new(0.25), N: 1}},
		Layout: &tables.Layout{Heads: []string{"model"}, Columns: [][]string{{"RMSE"}}, Rows: []tables.Row{{Labels: []string{"arx"}, Slots: []*tables.Slot{{Cell: 0}}}}},
	}
	text, err := tables.Write("markdown", 0, table)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(text)
	// Output:
	// | model |   RMSE |
	// |:------|-------:|
	// | arx   | 0.2500 |
}
