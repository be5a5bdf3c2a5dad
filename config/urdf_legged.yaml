# A legged robot trots forwards, and then in a curve.

version: 1
robot:
  model: ""
scenario:
  tolerance: {velocity: 0.15, turn_rate: 0.2, height: 0.03, slip: 0.05, estimate: 0.1, odometry: 0.1}
  steps:
    - {do: rise, duration: 1}
    - {do: move, duration: 4, gait: trot, velocity: [0.5, 0, 0]}
    - {do: move, duration: 4, gait: trot, velocity: [0.3, 0, 0.5], spread: 0.1}
