# A UR5 reaches for two poses on a supply of 30 W. The type power is this folder's own.

version: 1
extends: ur5
task:
  terms:
    - {name: supply, type: power, max: 30}
scenario:
  steps:
    - {do: reach, duration: 3, position: [0.3, 0.4, 0.6], rpy: [3.1416, 0, -1.57]}
    - {do: reach, duration: 3, position: [0.5, -0.1, 0.3], rpy: [3.1416, 0, -1.57]}
