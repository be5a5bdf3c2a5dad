# A UR5 is handed 2 kg that it knows nothing of, carries it to three poses, and lets it go.

version: 1
extends: ur5
scenario:
  steps:
    - {do: hold, duration: 0.5}
    - {do: payload, duration: 1.5, mass: 2, centre: [0, 0, 0.08], spread: 0.04}
    - {do: reach_random, duration: 3.5}
    - {do: reach_random, duration: 3.5}
    - {do: reach_random, duration: 3.5}
    - {do: payload, duration: 1.5, mass: 0}
