# A Go2 paces for 20 s, out of a trot and back into one.

version: 1
extends: go2
sim:
  lying: false
scenario:
  tolerance: {velocity: 0.2, slip: 0.05} # the base sways in this gait
  steps:
    - {do: rise, duration: 0.5}
    - {do: move, duration: 2, gait: trot, velocity: [0.5, 0, 0], spread: 0.2}
    - {do: move, duration: 10, gait: pace, velocity: [0.5, 0, 0]}
    - {do: move, duration: 10, gait: pace, velocity: [0.3, 0, 0], spread: 0.15}
    - {do: move, duration: 2.5, gait: trot, velocity: [0.5, 0, 0], spread: 0.2}
