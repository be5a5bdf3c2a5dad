# A Go2 trots up a slope of 10°, across it, and down it.

version: 1
extends: go2
sim:
  lying: false
  ground: {slope: 0.1745}
scenario:
  tolerance: {slip: 0.05}
  steps:
    - {do: rise, duration: 0.5}
    - {do: move, duration: 4, gait: trot, velocity: [0.6, 0, 0]}
    - {do: move, duration: 2, gait: trot, velocity: [0, 0, 0.7854]}
    - {do: move, duration: 4, gait: trot, velocity: [0.6, 0, 0]}
    - {do: move, duration: 2, gait: trot, velocity: [0, 0, 0.7854]}
    - {do: move, duration: 4, gait: trot, velocity: [0.6, 0, 0]}
