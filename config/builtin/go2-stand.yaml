# A Go2 rises from its belly, stands for a minute, lies down and rises again.

version: 1
extends: go2
scenario:
  steps:
    - {do: rise, duration: 3}
    - {do: stand, duration: 60}
    - {do: lie, duration: 4}
    - {do: rise, duration: 3}
