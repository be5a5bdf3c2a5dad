// Command mpcnode is a real-time model predictive controller for robots, with its own simulator.
package main

import "mpcnode/app"

func main() { app.Main() }
