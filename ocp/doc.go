// Package ocp states the motion of a robot as an optimal control problem for package solver: the full dynamics,
// any number of contacts, and named terms.
//
// A problem has nodes 0…N. The state of a node is x = (q, v), as in package robots. Its input u is the joint torques,
// followed by the force of each contact that is active there; the last node has none. The dynamics are by
// semi-implicit Euler: v' = v + dt·a(q, v, u), then q' = q ⊕ dt·v'.
//
// A [Term] is a [Residual] with a [Use]: a cost, a bound or an equality. A residual is one of the stock ones, a
// formula, or a Go function. A [Spec] says the same as data. docs/formulation.md has the equations.
//
// Contacts and terms are added before the solver is made. All that they export may change between solves, and
// nothing allocates from then on.
package ocp
