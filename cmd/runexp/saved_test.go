package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"runexp/models/testdata/approx"
)

// column returns the numbers of a column of CSV text.
func (d desk) column(text, name string) (values []float64) {
	d.Helper()
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 2 {
		d.Fatalf("%v: there are no rows in %q", err, text)
	}
	for i, header := range rows[0] {
		for _, row := range rows[1:] {
			if x, err := strconv.ParseFloat(row[i], 64); header == name && err == nil {
				values = append(values, x)
			}
		}
	}
	return values
}

func (d desk) sameForecast(what, got, want string) {
	d.Helper()
	for _, name := range []string{"mean", "variance"} {
		a, b := d.column(got, name), d.column(want, name)
		if len(a) != len(b) || len(a) == 0 {
			d.Fatalf("%s has %d values of %s, want %d", what, len(a), name, len(b))
		}
		for i := range a {
			approx.Equal(d, fmt.Sprintf("%s: %s %d", what, name, i+1), a[i], b[i], 1e-8)
		}
	}
}

// Each folder of testdata/models was exported by a release that wrote its format. Beside the
// model is forecast.csv, which that release made of test.csv after a warm-up of 22 samples.
func TestModelsOfEveryFormatStillForecastAsTheyDid(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "")
	d.must(os.CopyFS(d.dir, os.DirFS("testdata/models")))
	folders, _ := filepath.Glob(d.path("format-*/*"))
	if len(folders) < 27 {
		t.Fatalf("there are only %d saved models", len(folders))
	}
	experiment := `
stages:
  data: {uses: file, with: {path: train.csv, test_path: test.csv, warmup: 22, output: level, inputs: pump}}
  saved: {uses: load, with: {path: $model.path}}
  ahead: {uses: forecast, export: true, with: {model: $saved, data: $data}}
sweep:
  model:
`
	for i, folder := range folders {
		experiment += fmt.Sprintf("    m%d: {path: %q}\n", i, folder)
	}
	d.write("x.yaml", experiment)
	d.run("run", "x.yaml")
	for i, folder := range folders {
		want, err := os.ReadFile(filepath.Join(folder, "forecast.csv"))
		d.must(err)
		d.sameForecast(folder, d.read(fmt.Sprintf("artifacts/x/ahead/model=m%d/forecast.csv", i)), string(want))
		// The stage forecast adds its origin to the upper half of the seed.
		d.sameForecast(folder, d.run("predict", folder, "--data", "past.csv", "--future", "future.csv", "--seed", fmt.Sprint(1+22<<32)), string(want))
	}
}

func TestAutoSavesTheEnsembleThatItScored(t *testing.T) {
	t.Parallel()
	d := newDesk(t, "")
	d.must(os.CopyFS(d.dir, os.DirFS("testdata/models")))
	d.run("run", "auto", "--set", "path=train.csv", "--set", "test_path=test.csv", "--set", "warmup=22",
		"--set", "output=level", "--set", "inputs=pump", "--set", "budget=2", "--only", "saved_model")
	predicted := d.run("predict", "artifacts/auto/model", "--data", "past.csv", "--future", "future.csv", "--seed", fmt.Sprint(1+22<<32))
	d.sameForecast("the saved ensemble", predicted, d.read("artifacts/auto/simulation/forecast.csv"))
}

func TestCoefficientsAreInTheDatasUnits(t *testing.T) {
	t.Parallel()
	d := newDesk(t, `
sweep: {difference: [false, true]}
stages:
  data: {uses: file, with: {path: rig.csv, output: y, inputs: [still, u], train: 1}}
  linear: {uses: fit, export: true, with: {data: $data, model: arx, lags: 1, input_lags: 2, difference: $difference}}
`)
	text, y, u := "y,still,u\n", 40.0, [2]float64{}
	for k := range 60 {
		y, u = 7+0.8*y+0.03*u[0]-0.01*u[1], [2]float64{float64(100 + k*k%37*10), u[0]}
		text += fmt.Sprintf("%v,5,%v\n", y, u[0])
	}
	d.write("rig.csv", text)
	d.run("run", "x.yaml")
	for _, difference := range []string{"false", "true"} {
		found := d.read("artifacts/x/linear/difference=" + difference + "/coefficients.csv")
		got := d.column(found, "coefficient")
		if len(got) != 4 || !strings.Contains(found, "\ny,u,2,") {
			t.Fatalf("the coefficients are\n%s", found)
		}
		for i, want := range []float64{0.8, 0.03, -0.01, 7} {
			approx.Equal(t, "a coefficient", got[i], want, 1e-9)
		}
	}
}
