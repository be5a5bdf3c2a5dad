# A trotting Go2 is pushed six times with 16 N·s over 0.1 s, each time from any side and at any phase.

version: 1
extends: go2
sim:
  lying: false
scenario:
  tolerance: {slip: 10} # feet may slide
  steps:
    - {do: rise, duration: 0.5}
    - {do: move, duration: 2, gait: trot, velocity: [0.5, 0, 0]}
    - {do: push, duration: 3, impulse: 16}
    - {do: push, duration: 3, impulse: 16}
    - {do: push, duration: 3, impulse: 16}
    - {do: move, duration: 2, gait: trot, velocity: [0, 0, 0]}
    - {do: push, duration: 3, impulse: 16}
    - {do: push, duration: 3, impulse: 16}
    - {do: push, duration: 3, impulse: 16}
