package records

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestASharedStackedFileIsNeverStale(t *testing.T) {
	path := filepath.Join(t.TempDir(), "shops.csv")
	for _, c := range []struct {
		middle  string
		missing []string
		want    []float64
	}{
		{"5", nil, []float64{1, 5, 3}},
		{"7", nil, []float64{1, 7, 3}},
		{"7", []string{"7"}, []float64{1, 2, 3}},
		{"7", nil, []float64{1, 7, 3}},
	} {
		if err := os.WriteFile(path, fmt.Appendf(nil, "id,y\n1,8\n1,9\n2,1\n2,%s\n2,3\n", c.middle), 0o600); err != nil {
			t.Fatal(err)
		}
		f := Request{Path: []File{{Path: path}}}
		f.Settings = Settings{Where: map[string][]string{"id": {"2"}}, Train: new(1.0), Interpolate: fillAll}
		f.Missing = c.missing
		d, err := f.Read(func(string) {})
		if err != nil {
			t.Fatal(err)
		}
		if got := d.Train[0].Outputs[0]; !slices.Equal(got, c.want) {
			t.Errorf("with %s, and %q missing, the series is %v, want %v", c.middle, c.missing, got, c.want)
		}
	}
}
