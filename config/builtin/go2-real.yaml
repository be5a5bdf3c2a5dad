# A real Unitree Go2, through its low-level interface. It needs driver.network, and starts out slow.

version: 1
extends: go2
driver:
  interface: unitree
legged:
  cruise: 0.5
  trot:
    top_speed: 1
