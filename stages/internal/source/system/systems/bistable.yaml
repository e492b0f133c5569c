# The plant of Kocijan, Girard and Leith (2003), and of the stage bistable. It has two stable branches.
constants: {pole: 0.5, gain: 1}
inputs: {u: {signal: steps, min: -1, max: 1, hold: 10}}
start: {y: 0}
next:
  y: pole*y + gain*tanh(y + u^3)
