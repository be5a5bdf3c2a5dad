# A Go2 trots blind over bumps of ±3 cm.

version: 1
extends: go2
sim:
  lying: false
  ground: {roughness: 0.03}
scenario:
  tolerance: {slip: 10, height: 0.03} # feet may slide, and the base does not follow each bump
  steps:
    - {do: rise, duration: 0.5}
    - {do: move, duration: 8, gait: trot, velocity: [0.5, 0, 0]}
    - {do: move, duration: 6, gait: trot, velocity: [0.8, 0, 0], spread: 0.2}
