# A UR5 reaches for poses all over its workspace, across and at singularities, and for one that is too far.

version: 1
extends: ur5
scenario:
  steps:
    - {do: hold, duration: 0.5}
    - {do: reach_random, duration: 3.5}
    - {do: reach_across, duration: 3.5}
    - {do: reach_random, duration: 3.5}
    - {do: reach_beyond, duration: 3.5}
    - {do: reach_random, duration: 3.5}
    - {do: reach_singular, duration: 3.5}
    - {do: reach_random, duration: 3.5}
