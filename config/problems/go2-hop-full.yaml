# From the Hippo paper: go2-trot-full with two hops in place of its steps.

version: 1
extends: go2-trot-full
problem:
  phases:
    - duration: 0.2
      contacts: [FL_foot, FR_foot, RL_foot, RR_foot]
      terms: [{name: base, type: base_position, target: [0, 0, 0.335], weight: 100}]
    - duration: 0.4
      contacts: [FL_foot, FR_foot, RL_foot, RR_foot]
      terms: [{name: base, type: base_position, path: "[t/2*r1, 0.335]", weight: 100}]
    - duration: 0.4
      contacts: []
      terms: [{name: base, type: base_position, path: "[t/2*r1, 0.5]", weight: 100}]
    - duration: 0.4
      contacts: [FL_foot, FR_foot, RL_foot, RR_foot]
      terms: [{name: base, type: base_position, path: "[r1 + t/2*(r2 - r1), 0.335]", weight: 100}]
    - duration: 0.4
      contacts: []
      terms: [{name: base, type: base_position, path: "[r1 + t/2*(r2 - r1), 0.5]", weight: 100}]
    - duration: 0.2
      contacts: [FL_foot, FR_foot, RL_foot, RR_foot]
      terms: [{name: base, type: base_position, path: "[r1 + min(t, 1.98)/2*(r2 - r1), 0.335]", weight: 100}]
