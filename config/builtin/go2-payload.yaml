# A trotting Go2 is given 3 kg off centre that it knows nothing of, carries it about, and loses it.

version: 1
extends: go2
sim:
  lying: false
scenario:
  tolerance: {slip: 0.05}
  steps:
    - {do: rise, duration: 0.5}
    - {do: move, duration: 2, gait: trot, velocity: [0.5, 0, 0]}
    - {do: payload, duration: 3, mass: 3, centre: [0.08, 0.04, 0.1], spread: 0.04}
    - {do: move, duration: 3, gait: trot, velocity: [1, 0, 0]}
    - {do: move, duration: 3, gait: trot, velocity: [0, 0.3, 1]}
    - {do: payload, duration: 3, mass: 0}
