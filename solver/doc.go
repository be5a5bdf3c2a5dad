// Package solver solves optimal control problems by Hippo's method: interior-point sequential quadratic
// programming with a projected Riccati recursion. It knows nothing of robots or of time.
//
// A problem has nodes 0…N. Node k has a state x and, but for the last, an input u; y is the next node's state.
//
//	minimise    Σ cost(x, u)          with the state of node 0 given,
//	subject to  dynamics(x, u, y) = 0
//	            equalities(x, u, y) = 0
//	            inequalities(x, u, y) ≤ 0
//
// Sizes may differ from node to node, and from one solve to the next. Derivatives are by z = (δx, δu).
//
// Nothing allocates after New, and nothing that a Problem does makes the solver panic: it ends with a Result
// that names the stage. Results are the same, bit for bit, for any number of workers. A Solver is for one
// goroutine at a time.
package solver
