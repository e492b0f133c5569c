# Rössler (1976): chaos from a single nonlinear term.
constants: {a: 0.2, b: 0.2, c: 5.7}
start: {x: 1, y: 1, z: 1}
derivatives:
  x: -y - z
  y: x + a*y
  z: b + z*(x - c)
period: 0.1
