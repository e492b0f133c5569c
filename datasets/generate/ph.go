package generate

import "math"

// PH is the neutralisation tank of Henson and Seborg (1994). Its input is the flow of
// base in ml/s, and its output the pH. With level h, inflows q and the two reaction
// invariants W = Wa, Wb:
//
//	Area dh/dt   = Σ qᵢ − Valve (h + Drop)^Exponent
//	Area h dW/dt = Σ qᵢ (Wᵢ − W)
type PH struct {
	Area       float64    `json:"area" above:"0" help:"cross-section of the tank, in cm²"`
	Valve      float64    `json:"valve" above:"0" help:"coefficient of the outlet valve"`
	Exponent   float64    `json:"exponent" above:"0" help:"exponent of the outlet valve"`
	Drop       float64    `json:"drop" min:"0" help:"height of the tank's floor over the outlet, in cm"`
	AcidFlow   float64    `json:"acid_flow" min:"0" help:"flow of acid, in ml/s"`
	BufferFlow float64    `json:"buffer_flow" min:"0" help:"flow of buffer, in ml/s"`
	Acid       Invariants `json:"acid" help:"composition of the acid"`
	Buffer     Invariants `json:"buffer" help:"composition of the buffer"`
	Base       Invariants `json:"base" help:"composition of the base"`
	Tank       Invariants `json:"tank" help:"composition of the tank at the start"`
	Level      float64    `json:"level" above:"0" help:"level at the start, in cm"`
	PK1        float64    `json:"pk1" min:"0" max:"14" help:"first dissociation constant of the buffer, as a pK"`
	PK2        float64    `json:"pk2" min:"0" max:"14" help:"second dissociation constant of the buffer, as a pK"`
	Period     float64    `json:"period" above:"0" help:"seconds between samples"`
	Step       float64    `json:"step" above:"0" help:"longest Runge-Kutta step, in seconds"`
}

// Invariants are the two concentrations that the reaction leaves unchanged.
type Invariants struct {
	Charge    float64 `json:"wa" min:"-10" max:"10" help:"balance of charge, in mol/l"`
	Carbonate float64 `json:"wb" min:"0" max:"10" help:"total carbonate, in mol/l"`
}

// DefaultPH returns the tank at its nominal state, which a base flow of 15.6 ml/s holds.
func DefaultPH() PH {
	return PH{
		Area: 207, Valve: 4.586, Exponent: 0.607, Drop: 11.5, AcidFlow: 16.6, BufferFlow: 0.55,
		Acid: Invariants{3e-3, 0}, Buffer: Invariants{-0.03, 0.03}, Base: Invariants{-3.05e-3, 5e-5},
		Tank: Invariants{-4.32e-4, 5.28e-4}, Level: 14, PK1: 6.35, PK2: 10.25, Period: 15, Step: 1,
	}
}

// Check refuses a step that is too short to finish.
func (p *PH) Check() error { return checkStep(p.Period, p.Step) }

// Start returns the tank at its starting state. A negative flow counts as none. Once
// the tank has run dry, its output is NaN.
func (p PH) Start() Plant {
	return &tank{PH: p, state: []float64{p.Level, p.Tank.Charge, p.Tank.Carbonate}, solver: newRK4(3)}
}

type tank struct {
	PH
	state  []float64 // h, Wa, Wb
	solver *rk4
}

func (p *tank) Step(baseFlow float64) {
	flows := [...]float64{p.AcidFlow, p.BufferFlow, max(baseFlow, 0)}
	feeds := [...]Invariants{p.Acid, p.Buffer, p.Base}
	p.solver.advance(func(rate []float64, _ float64, x []float64) {
		level := x[0]
		if level <= 0 {
			level = math.NaN()
		}
		rate[0], rate[1], rate[2] = -p.Valve*math.Pow(level+p.Drop, p.Exponent)/p.Area, 0, 0
		for i, q := range flows {
			rate[0] += q / p.Area
			rate[1] += q * (feeds[i].Charge - x[1]) / (p.Area * level)
			rate[2] += q * (feeds[i].Carbonate - x[2]) / (p.Area * level)
		}
	}, p.state, 0, p.Period, p.PH.Step)
}

// Output solves the balance of charge, which rises with the pH, by bisection:
//
//	0 = Wa + 10^(pH−14) − 10^−pH + Wb (1 + 2·10^(pH−pK₂)) / (1 + 10^(pK₁−pH) + 10^(pH−pK₂))
func (p *tank) Output() float64 {
	wa, wb := p.state[1], p.state[2]
	if math.IsNaN(wa + wb) {
		return math.NaN()
	}
	k1, k2 := math.Pow(10, -p.PK1), math.Pow(10, -p.PK2)
	low, high := -2.0, 16.0
	for range 52 {
		ph := (low + high) / 2
		h := math.Exp(-math.Ln10 * ph)
		if wa+1e-14/h-h+wb*(1+2*k2/h)/(1+h/k1+k2/h) > 0 {
			high = ph
		} else {
			low = ph
		}
	}
	return (low + high) / 2
}
