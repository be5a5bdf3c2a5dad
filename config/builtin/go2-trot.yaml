# A Go2 trots forwards, backwards and sideways, turns three times round, and mixes those.

version: 1
extends: go2
sim:
  lying: false
scenario:
  steps:
    - {do: rise, duration: 0.5}
    - {do: move, duration: 4, gait: trot, velocity: [1, 0, 0]}
    - {do: move, duration: 3, gait: trot, velocity: [-0.5, 0, 0]}
    - {do: move, duration: 3, gait: trot, velocity: [0, 0.5, 0]}
    - {do: move, duration: 3, gait: trot, velocity: [0, -0.5, 0]}
    - {do: move, duration: 13, gait: trot, velocity: [0, 0, 1.5]}
    - {do: move, duration: 3, gait: trot, velocity: [0.7, 0, -0.7], spread: 0.3}
    - {do: move, duration: 3, gait: trot, velocity: [0, 0, 0.5], spread: 0.5}
