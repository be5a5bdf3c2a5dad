# From the Hippo paper: go2-trot-full with standing feet that are only held still. Their height is a cost, and
# their force is free.

version: 1
extends: go2-trot-full
problem:
  ground: {friction: 0, gain: 0, height_weight: 500}
