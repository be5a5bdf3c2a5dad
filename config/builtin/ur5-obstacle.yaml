# A UR5 on a floor goes to and fro, round a ball that swings in its way and that it knows only from a tracker.

version: 1
extends: ur5
robot:
  home:
    shoulder_pan_joint: -1.2
task:
  obstacles:
    - {shape: sphere, radius: 0.1, position: [0.56, 0, 0.4], topic: ball}
    - {shape: plane, position: [0, 0, 0], normal: [0, 0, 1]}
sim:
  obstacles:
    - {topic: ball, swing: [0.04, 0.08, 0.1], period: 2.3, spread: 0.03}
scenario:
  steps:
    - {do: hold, duration: 0.5}
    - {do: reach, duration: 3, position: [0.3, 0.52, 0.3], rpy: [3.1416, 0, -0.6], spread: 0.04}
    - {do: reach, duration: 3, position: [0.3, -0.52, 0.35], rpy: [3.1416, 0, -2.5], spread: 0.04}
    - {do: reach, duration: 3, position: [0.25, 0.5, 0.4], rpy: [3.1416, 0, -0.6], spread: 0.04}
    - {do: reach, duration: 3, position: [0.25, -0.5, 0.25], rpy: [3.1416, 0, -2.5], spread: 0.04}
