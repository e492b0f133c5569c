package gp

// A joint objective is the sum of the outputs' objectives. They have the same variables,
// and a shared one has one coordinate for all.
type joint struct {
	objectives []*objective
	places     [][]int // of each objective's coordinates among the joint ones
	start      []float64
}

func (j *joint) add(o *objective) {
	places := make([]int, len(o.variables))
	for i, theta := range o.coordinates() {
		places[i] = i
		if len(j.objectives) == 0 || !o.variables[i].shared {
			places[i], j.start = len(j.start), append(j.start, theta)
		}
	}
	j.objectives, j.places = append(j.objectives, o), append(j.places, places)
}

// part returns one output's coordinates.
func (j *joint) part(output int, theta []float64) []float64 {
	part := make([]float64, len(j.places[output]))
	for i, place := range j.places[output] {
		part[i] = theta[place]
	}
	return part
}

// evaluate is a minimize.Objective.
func (j *joint) evaluate(grad, theta []float64) (value float64) {
	clear(grad)
	for a, o := range j.objectives {
		slopes := make([]float64, len(o.variables))
		value += o.evaluate(slopes, j.part(a, theta))
		for i, place := range j.places[a] {
			grad[place] += slopes[i]
		}
	}
	return value
}

// at returns each output's hyperparameters at theta.
func (j *joint) at(theta []float64) []*hyperparameters {
	var all []*hyperparameters
	for a, o := range j.objectives {
		all = append(all, o.at(j.part(a, theta)))
	}
	return all
}
