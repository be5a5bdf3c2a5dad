# An arm reaches for a few random poses.

version: 1
robot:
  model: ""
scenario:
  tolerance:
    position: 0.002
  steps:
    - {do: hold, duration: 0.5}
    - {do: reach_random, duration: 6}
    - {do: reach_random, duration: 6}
    - {do: reach_random, duration: 6}
