# A Go2 walks to a pose 5 m away, in a direction that the seed picks, and stands there.

version: 1
extends: go2
sim:
  lying: false
scenario:
  tolerance: {slip: 0.05}
  steps:
    - {do: rise, duration: 0.5}
    - {do: go_to, duration: 16, position: [5, 0, 0], spread: 3.1416}
