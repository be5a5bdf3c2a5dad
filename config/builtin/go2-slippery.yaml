# A Go2 trots on flat ground with a friction of 0.4.

version: 1
extends: go2
sim:
  lying: false
  ground: {friction: 0.4}
scenario:
  tolerance: {slip: 0.05}
  steps:
    - {do: rise, duration: 0.5}
    - {do: move, duration: 4, gait: trot, velocity: [1, 0, 0]}
    - {do: move, duration: 3, gait: trot, velocity: [0, 0.5, 0]}
    - {do: move, duration: 3, gait: trot, velocity: [0.5, 0, 1], spread: 0.3}
