package ocp

import (
	"fmt"

	"mpcnode/robots"
	"mpcnode/solver"
	"mpcnode/spatial"
)

func init() {
	stockTypes["frame_position"] = stockType{ofFrame: FramePosition}
	stockTypes["frame_orientation"] = stockType{ofFrame: FrameOrientation}
	stockTypes["frame_velocity"] = stockType{ofFrame: FrameVelocity}
	stockTypes["frame_angular_velocity"] = stockType{ofFrame: FrameAngularVelocity}
}

// FramePosition is that of a frame's origin in the problem's Base.
func FramePosition(p *Problem, f robots.Frame) Residual {
	return p.vectorResidual(p.checkFrame(&f), onConfiguration,
		func(at *Node) spatial.Vec3 { return at.Position(f).Sub(p.options.Base.Position) },
		func(row []float64, at *Node, along spatial.Vec3) { at.AddPoseGradient(row, f, along, spatial.Vec3{}) })
}

// FrameVelocity is that of a frame's origin, in the axes of the problem's Base.
func FrameVelocity(p *Problem, f robots.Frame) Residual {
	return p.vectorResidual(p.checkFrame(&f), onState,
		func(at *Node) spatial.Vec3 {
			linear, _ := at.Velocity(f)
			return linear
		},
		func(row []float64, at *Node, along spatial.Vec3) {
			at.AddVelocityGradient(row, f, along, spatial.Vec3{})
		})
}

// FrameAngularVelocity is that of a frame, in the axes of the problem's Base.
func FrameAngularVelocity(p *Problem, f robots.Frame) Residual {
	return p.vectorResidual(p.checkFrame(&f), onState,
		func(at *Node) spatial.Vec3 {
			_, angular := at.Velocity(f)
			return angular
		},
		func(row []float64, at *Node, along spatial.Vec3) {
			at.AddVelocityGradient(row, f, spatial.Vec3{}, along)
		})
}

// frameAxis is one of a frame's axes, in those of the problem's Base.
func frameAxis(p *Problem, f robots.Frame, axis int) Residual {
	value := func(at *Node) spatial.Vec3 { return at.Rotation(f).T()[axis] }
	return p.vectorResidual(p.checkFrame(&f), onConfiguration, value,
		func(row []float64, at *Node, along spatial.Vec3) {
			at.AddPoseGradient(row, f, spatial.Vec3{}, value(at).Cross(along))
		})
}

// FrameOrientation has as its error the rotation vector that leads from the target to the frame, in the target's
// axes. The target is a quaternion xyzw in the problem's Base.
func FrameOrientation(p *Problem, f robots.Frame) Residual {
	miss := func(at *Node, rotation spatial.Mat3) spatial.Vec3 {
		target := p.options.Base.Rotation.Mul(spatial.Quat(at.target).Matrix())
		return target.T().Mul(rotation).Quat().Log()
	}
	return Residual{
		Size: 3, err: p.checkFrame(&f), reads: onConfiguration, names: axisNames, rotation: true,
		Value: func(r []float64, at *Node) { *(*spatial.Vec3)(r) = miss(at, at.Rotation(f)) },
		Jacobian: func(jacobian solver.Matrix, at *Node) {
			rotation := at.Rotation(f)
			for i, byRotation := range spatial.LogJacobian(miss(at, rotation)).Mul(rotation.T()) {
				at.AddPoseGradient(jacobian.Row(i), f, spatial.Vec3{}, byRotation)
			}
		},
	}
}

// vectorResidual returns a vector of the world in the axes of the problem's Base. It is given the vector, and a
// function that adds the gradient of its component along a direction to a row.
func (p *Problem) vectorResidual(err error, reads dependence, value func(*Node) spatial.Vec3, addGradient func(row []float64, at *Node, along spatial.Vec3)) Residual {
	axes := p.options.Base.Rotation.T()
	return Residual{
		Size: 3, err: err, reads: reads, names: axisNames,
		Value: func(r []float64, at *Node) { *(*spatial.Vec3)(r) = axes.Apply(value(at)) },
		Jacobian: func(jacobian solver.Matrix, at *Node) {
			for i := range axes {
				addGradient(jacobian.Row(i), at, axes[i])
			}
		},
	}
}

func (p *Problem) checkFrame(f *robots.Frame) error {
	if f.Body < 0 || f.Body >= len(p.model.Bodies) || f.Placement.Rotation == (spatial.Mat3{}) {
		return fmt.Errorf("%q is no frame of the model", f.Name)
	}
	return nil
}
