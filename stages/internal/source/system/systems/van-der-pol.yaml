# Van der Pol (1926): an oscillator with nonlinear damping, which settles on a limit cycle.
constants: {mu: 1}
start: {x: 2, v: 0}
derivatives:
  x: v
  v: mu*(1 - x^2)*v - x
period: 0.1
