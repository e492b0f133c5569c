# The first example of Groot, Lucas and van den Bosch (2011), which is the plant of the stage tanh.
constants: {feedback: 0.95, gain: 1}
inputs: {u: {signal: uniform, min: -2, max: 2}}
start: {x: 0}
next:
  x: feedback*tanh(x) + gain*sin(u)
