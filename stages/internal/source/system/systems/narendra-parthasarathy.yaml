# Narendra and Parthasarathy (1990): a nonlinear plant of second order.
inputs: {u: {signal: uniform, min: -2, max: 2}}
start: {y: 0}
next:
  y: y*y(t-1)*(y + 2.5) / (1 + y^2 + y(t-1)^2) + u
