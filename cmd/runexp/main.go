// Command runexp runs forecasting experiments from YAML files, and prints their tables.
package main

import "runexp/cmd/runexp/cli"

func main() { cli.Main(cli.Extras{}) }
