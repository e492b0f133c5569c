# NARMA-10, of Atiya and Parlos (2000): a test of memory for recurrent models.
# It is not stable under every input, so a long record may blow up.
constants: {alpha: 0.3, beta: 0.05, gamma: 1.5, delta: 0.1}
inputs: {u: {signal: uniform, min: 0, max: 0.5}}
start: {y: 0}
next:
  y: alpha*y + beta*y*sum(i in 0..9, y(t-i)) + gamma*u(t-9)*u + delta
