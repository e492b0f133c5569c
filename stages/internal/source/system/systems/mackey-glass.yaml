# Mackey and Glass (1977): a chaotic delay equation. These are the samples of the stage mackey-glass, not standardised.
constants: {gain: 0.2, decay: 0.1, delay: 17, power: 10}
start: {z: 1.2}
derivatives:
  z: gain*z(t-delay) / (1 + z(t-delay)^power) - decay*z
step: 0.1
discard: 1000
