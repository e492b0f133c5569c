# Lorenz (1963): convection, and the best-known chaotic attractor.
constants: {sigma: 10, rho: 28, beta: 8/3}
start: {x: 1, y: 1, z: 1}
derivatives:
  x: sigma*(y - x)
  y: x*(rho - z) - y
  z: x*y - beta*z
period: 0.02
