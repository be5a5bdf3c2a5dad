package arm

import (
	"time"

	"mpcnode/internal/model/ik"
	"mpcnode/mpc"
)

const (
	// Steps of inverse kinematics from one node of a path to the next.
	pathSteps = 4
	// A corner is rounded in at most so many sweeps over the nodes, until it is within this factor of the sharpest bend.
	roundingSweeps, roundEnough = 60, 1.02
)

// preview turns a path of poses into one of configurations.
type preview struct {
	exact   [][]float64   // on the path, for each node
	first   time.Duration // when node 0 was last wanted
	rounded bool          // the last nodes began on a corner that was cut
	start   []float64
}

func newPreview(nodes, joints int) preview {
	return preview{exact: table(nodes, joints), start: make([]float64, joints)}
}

// begin starts a path from a configuration.
func (p *preview) begin(q []float64) {
	copy(p.exact[0], q)
	copy(p.exact[1], q)
	p.rounded = false
}

// trace follows the path from node to node, which keeps it on one branch of the inverse kinematics. Node k is wanted
// at the time first + k·step. It returns by how much node 0 misses the path.
func (p *preview) trace(nodes [][]float64, path mpc.Path, solver *ik.Solver, r *reference, first, step time.Duration) (miss ik.Miss) {
	s := clamp(float64(first-p.first)/float64(step), 0, 2)
	p.first = first
	for j, q := range nodes[0] {
		p.start[j] = q + s*(nodes[1][j]-q) + s*(s-1)/2*(nodes[2][j]-2*nodes[1][j]+q)
		p.exact[0][j] += s * (p.exact[1][j] - p.exact[0][j])
	}
	for k, node := range p.exact {
		if k > 0 {
			last, before := p.exact[k-1], p.exact[max(k-2, 0)]
			for j := range node {
				node[j] = last[j] + clamp(last[j]-before[j], -nearby/4, nearby/4)
			}
		}
		if left := solver.Refine(node, path.At(first+time.Duration(k)*step), pathSteps); k == 0 {
			miss = left
		}
		copy(nodes[k], node)
	}
	if p.rounded {
		copy(nodes[0], p.start)
	}
	r.round(nodes)
	p.rounded = farthest(nodes[1], p.exact[1]) > 1e-5 || p.rounded && farthest(nodes[0], p.exact[0]) > 1e-4
	return miss
}

// round cuts the corners that are too sharp to follow. A path that grazes a singularity has one, where the joints
// must turn back at once; cutting it there hardly moves the tool, and overshooting it would leave the arm behind.
func (r *reference) round(nodes [][]float64) {
	for range roundingSweeps {
		done := true
		for k := 1; k < len(nodes)-1; k++ {
			if excess := r.curvature(nodes, k) / r.sharpest(); excess > roundEnough {
				done = false
				for j, q := range nodes[k] {
					nodes[k][j] += (1 - 1/excess) * ((nodes[k-1][j]+nodes[k+1][j])/2 - q)
				}
			}
		}
		if done {
			return
		}
	}
}
