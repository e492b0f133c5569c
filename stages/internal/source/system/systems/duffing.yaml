# Duffing (1918): a forced oscillator with a cubic spring. With these constants it has two wells, and is chaotic.
constants: {delta: 0.3, alpha: -1, beta: 1, gamma: 0.5, omega: 1.2}
inputs: {u: gamma*cos(omega*t)}
start: {x: 1, v: 0}
derivatives:
  x: v
  v: u - delta*v - alpha*x - beta*x^3
period: 0.1
