package solver

import (
	"fmt"
	"slices"

	"mpcnode/internal/numeric/linalg"
	"mpcnode/rt"
)

// batchSize is the most nodes that a Problem evaluates in one call: one for each lane of a vector register.
const batchSize = linalg.Width

// Solver holds a trajectory with its multipliers, and improves it. It starts as all zeros: write the given
// state to State(0), and a guess to the other states and inputs.
type Solver struct {
	problem  Problem
	manifold Manifold // or nil
	options  Options
	capacity Shape

	nodes  []Node
	stages []*stage
	shapes []Shape // with a zero one past the end

	workers    *rt.Workers
	scratch    []*scratch // by worker
	job        job
	batchJob   func(s *Solver, worker, from, to int)
	afterBatch func(batch int)

	mu                                 float64
	barrierCount                       int
	regularization, lastRegularization float64
	firstStep                          []float64 // δx of node 0
	score                              score
	reach                              reach
	filter                             filter
	restoration                        restoration
	triedWalls                         []bool // by wallIndex
	prepared                           Result // by Prepare, until it is used

	// The arguments and results of jobs.
	aim                aim
	lengths            lengths
	derivatives, moved bool
	indefinite         *stage
}

// job is work on one stage, which may run beside that on others.
type job func(s *Solver, st *stage, w *scratch)

// New returns a solver for the problem. One with more than one worker must be closed.
func New(problem Problem, options Options) (_ *Solver, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("solver: the problem panicked: %v", cause)
		}
	}()
	if options, err = options.withDefaults(); err != nil {
		return nil, err
	}
	nodes := problem.Stages() + 1
	if nodes < 2 {
		return nil, fmt.Errorf("solver: the problem has %d stages, and needs at least one", nodes-1)
	}
	s := &Solver{problem: problem, options: options, mu: options.Barrier, nodes: make([]Node, nodes), shapes: make([]Shape, nodes+1)}
	s.manifold, _ = problem.(Manifold)
	if growing, ok := problem.(Growing); ok {
		s.capacity = s.capacity.join(growing.Capacity())
	}
	for k := range nodes {
		s.capacity = s.capacity.join(problem.Shape(k))
	}
	var arena linalg.Arena
	for range nodes {
		s.stages = append(s.stages, newStage(s.capacity, &arena))
	}
	for range options.Workers {
		s.scratch = append(s.scratch, newScratch(s.capacity))
	}
	s.firstStep, s.afterBatch = arena.Vector(s.capacity.States), s.recurseBatch
	s.triedWalls = make([]bool, 2*(s.capacity.variables()+s.capacity.rows()))
	if r := s.Reshape(); r.Failed() {
		return nil, fmt.Errorf("solver: %w", r.Err())
	}
	s.workers = rt.NewWorkers(options.Workers, (nodes+batchSize-1)/batchSize, s.work)
	return s, nil
}

// Close ends the workers' goroutines.
func (s *Solver) Close() { s.workers.Close() }

// State returns the state of node k, to read or to write.
func (s *Solver) State(k int) []float64 { return s.stages[k].point.x }

// Input returns the input of node k, to read or to write.
func (s *Solver) Input(k int) []float64 { return s.stages[k].point.u }

// Reset makes the next start a cold one. It keeps the states and inputs.
func (s *Solver) Reset() {
	s.lastRegularization, s.prepared = 0, Result{}
	s.restartMultipliers(s.options.Barrier)
}

func (s *Solver) restartMultipliers(mu float64) {
	s.mu = mu
	for _, st := range s.stages {
		st.forget()
		clear(st.point.costate[:cap(st.point.costate)])
	}
}

// Forget drops the slacks and multipliers of node k's constraints, for when they have come to mean
// something else. That happens by itself if the number of inputs or of rows changes. Limits may be
// added or taken away at the end of the list: the others keep theirs.
func (s *Solver) Forget(k int) { s.stages[k].forget() }

// Shift moves the trajectory, with its slacks and multipliers, one node towards the start. The last
// state and the last input are repeated. State and Input keep the sizes that they had until Reshape.
func (s *Solver) Shift() {
	n := len(s.stages) - 1
	spare, last := s.stages[0], s.stages[n]
	copy(s.stages, s.stages[1:n])
	// The last node stays the last, since its constraints are often like no other's.
	before := s.stages[max(0, n-2)]
	s.stages[n-1], s.prepared = spare, Result{}
	spare.reshape(before.shape, before.ny)
	spare.point.copyFrom(&before.point)
	copy(spare.point.x, last.point.x)
	spare.started = copy(spare.storage.barriers, before.storage.barriers[:before.started])
}

// Reshape asks the problem for its shapes, as Solve and Prepare do, so that State and Input have their new sizes.
func (s *Solver) Reshape() (r Result) {
	k, last := 0, len(s.stages)-1
	defer func() {
		if cause := recover(); cause != nil {
			r = Result{Status: Invalid, Stage: k, Cause: fmt.Sprint("the problem panicked: ", cause)}
		}
	}()
	for k = range s.stages {
		s.shapes[k] = s.problem.Shape(k)
	}
	for k = range s.stages {
		cause := s.shapes[k].fault(s.shapes[k+1], k == last, s.manifold != nil)
		if cause == "" && s.capacity.join(s.shapes[k]) != s.capacity {
			cause = "its shape exceeds the capacity"
		}
		if cause != "" {
			return Result{Status: Invalid, Stage: k, Cause: cause}
		}
	}
	var prev *stage
	for k, st := range s.stages {
		st.reshape(s.shapes[k], s.shapes[k+1].States)
		if st.prev, st.next = prev, nil; prev != nil {
			prev.next = st
		}
		prev = st
	}
	s.barrierCount, s.prepared, s.restoration = 0, Result{}, restoration{}
	for k, st := range s.stages {
		st.bind(&s.nodes[k], k, s.options.treatment())
		s.barrierCount += len(st.barriers)
	}
	return Result{Status: Unfinished}
}

func (s *Solver) span(batch int) (from, to int) {
	return batch * batchSize, min((batch+1)*batchSize, len(s.stages))
}

func (s *Solver) work(worker, batch int) {
	from, to := s.span(batch)
	if s.job == nil {
		s.batchJob(s, worker, from, to)
		return
	}
	for _, st := range slices.Backward(s.stages[from:to]) {
		s.job(s, st, s.scratch[worker])
	}
}

func (s *Solver) each(j job) {
	s.job = j
	s.workers.Each()
}

func (s *Solver) eachBatch(j func(s *Solver, worker, from, to int)) {
	s.job, s.batchJob = nil, j
	s.workers.Each()
}

// invalid reports whether the problem has shown a fault that no shorter step mends.
func (s *Solver) invalid() bool {
	return slices.ContainsFunc(s.stages, func(st *stage) bool { return st.fault.status == Invalid })
}

// faulty returns the first stage with a fault, if there is one.
func (s *Solver) faulty() *stage {
	for _, st := range s.stages {
		if st.fault.status != 0 {
			return st
		}
	}
	return nil
}
