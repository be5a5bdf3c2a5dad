// Package mpc is a model predictive controller in two halves, for any robot.
//
// A Commander runs at the robot's rate: it estimates the state, samples the newest Policy, and keeps
// the command within limits. A Planner runs beside it, more slowly: from a Snapshot it shifts its last
// solution, improves it within a Budget, and writes a Policy. The halves share nothing but those two
// plain values, so they can run on one thread or on two.
//
// Neither half reads a clock, does I/O or allocates. Times are arguments, on the robot's clock and
// from any origin, so the same calls with the same arguments give the same commands, bit for bit.
//
// What a kind of robot should do is said elsewhere: packages arm and legged each give a Task and a Fallback.
package mpc
