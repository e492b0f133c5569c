package stages

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"runexp/pipeline"
	"runexp/pipeline/stage"
	"runexp/stages/internal/artifact/linearsystem"
	"runexp/stages/internal/artifact/model"
	"runexp/stages/internal/artifact/modelfile"
)

// A Description says what a saved model is.
type Description struct {
	Name    string          `json:"name"`
	Outputs []string        `json:"outputs"`
	Inputs  []string        `json:"inputs"`
	Options json.RawMessage `json:"options"`
	// Facts are a subject and a text each, such as the order or the length scales, in the data's units.
	Facts [][2]string `json:"facts"`
	// Poles are those of a linear model, as real and imaginary parts, and Gain is its steady-state
	// gain as [output][input]. A model that integrates has no Gain.
	Poles [][2]float64 `json:"poles,omitempty"`
	Gain  [][]float64  `json:"gain,omitempty"`
	// Members are those of an ensemble, each with its Weight.
	Members []Description `json:"members,omitempty"`
	Weight  float64       `json:"weight,omitempty"`
}

// Describe reads the saved model in a folder. The runner knows the models.
func Describe(runner *pipeline.Runner, folder string) (Description, error) {
	m, err := model.Open(&stage.Task{Log: io.Discard, Host: soloHost{Runner: runner}}, folder)
	if err != nil {
		return Description{}, err
	}
	return describeModel(m), nil
}

func describeModel(m *model.Model) Description {
	d := Description{Name: m.Name, Outputs: m.About.Outputs, Inputs: append([]string{}, m.About.Inputs...), Options: m.Options, Facts: [][2]string{}}
	members, weights := m.Parts()
	for k, member := range members {
		d.Members = append(d.Members, describeModel(member))
		d.Members[k].Weight = weights[k]
	}
	if step := m.Provenance.Step; step != "" {
		d.add("sampling step", step)
	}
	if c := m.Catalogue(); c != nil {
		d.addSeries(m.Each, c)
		return d
	}
	if members != nil {
		return d
	}
	fit := m.Fit()
	if t := m.Marginal.Transform; t != "" {
		d.add("transform", t+" of the outputs")
	}
	d.addLags(m.Options)
	names, units, outputs := fit.Seen()
	if own, ok := m.Model.(interface {
		Facts(output int, channels []string, units []float64) [][2]string
	}); ok {
		var all [][][2]string
		for a := range outputs {
			all = append(all, own.Facts(a, names, units))
		}
		for a, facts := range all {
			for _, fact := range facts {
				if shared := !slices.ContainsFunc(all, func(other [][2]string) bool { return !slices.Contains(other, fact) }); !shared {
					d.add(fact[0]+" for "+names[a], fact[1])
				} else if a == 0 {
					d.add(fact[0], fact[1])
				}
			}
		}
	}
	for _, line := range fit.Equations() {
		d.add("equation", line)
	}
	if s := fit.StateSpace(); s != nil {
		d.addLinear(s, m.Provenance.Step != "" && m.Provenance.Step != fmt.Sprint(s.Dt) && m.Provenance.StepLength > 0)
	}
	return d
}

// add replaces an earlier fact of the same subject, as what was learnt says more than an option does.
func (d *Description) add(subject, text string) {
	d.Facts = append(slices.DeleteFunc(d.Facts, func(f [2]string) bool { return f[0] == subject && subject != "equation" && subject != "poles" }), [2]string{subject, text})
}

// addLags states the options that give a model its structure.
func (d *Description) addLags(options json.RawMessage) {
	var all map[string]json.RawMessage
	_ = json.Unmarshal(options, &all) // the model has been read with them
	for _, name := range slices.Sorted(maps.Keys(all)) {
		structural := slices.Contains([]string{"lags", "lag_set", "input_lags", "input_delay", "states", "features", "layers", "units", "degree"}, name)
		if structural && (len(d.Inputs) > 0 || !strings.HasPrefix(name, "input_")) {
			d.add(strings.ReplaceAll(name, "_", " "), string(all[name]))
		}
	}
}

// shownPoles is the most poles that get a line each. A conjugate pair has one line.
const shownPoles = 8

func (d *Description) addLinear(s *modelfile.StateSpace, inSeconds bool) {
	d.add("order", fmt.Sprint(len(s.A)))
	unit, shown := "", 0
	if inSeconds {
		unit = " s"
	} else if s.Dt == 1 {
		unit = " samples"
	}
	for _, pole := range linearsystem.Poles(s) {
		d.Poles = append(d.Poles, [2]float64{real(pole), imag(pole)})
		if imag(pole) >= 0 && cmplx.Abs(pole) > 1e-9 {
			if shown++; shown <= shownPoles {
				d.add("poles", describePole(pole, s.Dt, unit))
			}
		}
	}
	if shown > shownPoles {
		d.add("poles", fmt.Sprintf("and %d faster ones, which --format json lists", shown-shownPoles))
	}
	response := linearsystem.Response(s, 0)
	if response == nil && len(s.Inputs) > 0 {
		d.add("gain", "none, since the model integrates")
	}
	for a, row := range response {
		d.Gain = append(d.Gain, make([]float64, len(row)))
		for u, h := range row {
			d.Gain[a][u] = real(h)
			d.add(fmt.Sprintf("gain from %s to %s", s.Inputs[u], s.Outputs[a]), fmt.Sprintf("%.4g", real(h)))
		}
	}
}

// describePole goes by the pole in continuous time, s = log(z)/dt.
func describePole(z complex128, dt float64, unit string) string {
	s, text := cmplx.Log(z)/complex(dt, 0), fmt.Sprintf("%.4g", real(z))
	if imag(z) > 0 {
		text += fmt.Sprintf(" ± %.4gi", imag(z))
	}
	switch radius := cmplx.Abs(z); {
	case cmplx.Abs(z-1) < 1e-9:
		return text + ": an integrator"
	case radius > 1+1e-9:
		return text + ": unstable"
	case imag(s) != 0:
		return text + fmt.Sprintf(": period %.4g%s, damping ratio %.3g", 2*math.Pi/math.Abs(imag(s)), unit, -real(s)/cmplx.Abs(s))
	}
	return text + fmt.Sprintf(": time constant %.4g%s", -1/real(s), unit)
}
