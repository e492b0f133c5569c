// Lab is runexp with one more model and one more stage.
package main

import (
	"runexp/cmd/runexp/cli"
	"runexp/models/narx"
	"runexp/pipeline/stage"

	"example.org/lab/neighbours"
	"example.org/lab/peak"
)

func main() {
	cli.Main(cli.Extras{
		Models: []cli.Model{{
			Name: "neighbours", Summary: "the mean of what followed the most similar windows",
			Defaults: &neighbours.Options{Window: narx.DefaultWindow(), Count: 5}, Source: neighbours.Source,
		}},
		Kinds: []*stage.Kind{peak.Kind},
	})
}
