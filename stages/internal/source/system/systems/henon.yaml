# Hénon (1976): a chaotic map of the plane.
constants: {a: 1.4, b: 0.3}
start: {x: 0, y: 0}
next:
  x: 1 - a*x^2 + y
  y: b*x
