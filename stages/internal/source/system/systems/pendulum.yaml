# A uniform rod that turns about one end under a constant torque. These are the samples of the stage pendulum, without noise.
constants:
  mass: 1
  length: 1
  gravity: 9.82
  friction: 0.3
  torque: 3
  inertia: mass*length*length/3
  weight: mass*gravity*length/2
start: {angle: 0, velocity: 8}
derivatives:
  angle: velocity
  velocity: (torque - friction*velocity - weight*sin(angle)) / inertia
period: 0.1
step: 0.02
discard: 4
