package deepgp

import (
	"math"

	"runexp/models/internal/optim/descent"
)

// naiveDraws is the number of passes through the hidden layers behind one prediction.
const naiveDraws = 16

// Stack holds the options that the models of this package share.
type Stack struct {
	descent.Regression
	Layers      int     `json:"layers" min:"1" max:"100" help:"layers of GPs, the last included"`
	Units       int     `json:"units" min:"1" max:"1000" help:"GPs in each hidden layer"`
	Features    int     `json:"features" min:"1" max:"5000" help:"inducing points, or spectral points, of each layer"`
	Lengthscale float64 `json:"lengthscale" min:"0" help:"start of every length scale; 0 is the square root of the layer's number of inputs"`
}

func defaultStack(iterations int) Stack {
	return Stack{Regression: descent.DefaultRegression(iterations, 256), Layers: 2, Units: 5, Features: 100}
}

func (s Stack) length(inputs int) float64 {
	if s.Lengthscale > 0 {
		return s.Lengthscale
	}
	return math.Sqrt(float64(inputs))
}

// draws is the number of passes behind one prediction.
func draws(hiddenLayers int) int {
	if hiddenLayers == 0 {
		return 1
	}
	return naiveDraws
}
