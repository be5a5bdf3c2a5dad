# A UR5 draws four circles of radius 0.15 m, at 2 s a turn. Speeding up and slowing down add 0.5 s.

version: 1
extends: ur5
scenario:
  steps:
    - {do: hold, duration: 0.5}
    - {do: circle, duration: 8.5, period: 2, centre: [0, 0.15, 0], axis: [0, 0, 1], spread: 0.4}
