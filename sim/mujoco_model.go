//go:build mujoco && cgo

package sim

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"strings"

	"mpcnode/robots"
	"mpcnode/spatial"
)

const mujocoContacts = 300 // at one time

// mjcf writes a plant in MuJoCo's XML.
type mjcf struct {
	bytes.Buffer
	plant    *plant
	inertias []spatial.Inertia
}

func writeMJCF(p *plant, inertias []spatial.Inertia, patch *bumpPatch) []byte {
	w := &mjcf{plant: p, inertias: inertias}
	w.line(`<mujoco><compiler angle="radian" inertiafromgeom="false"/>`)
	w.line(`<size nconmax="%d" njmax="%d"/>`, mujocoContacts, 3*mujocoContacts+3*len(p.drives))
	// MuJoCo's friction is viscous until it slides. A high impratio, and a high impedance in the joints, slow the creep.
	w.line(`<option timestep="%v" gravity="0 0 %v" cone="elliptic" impratio="1000" jacobian="dense"/>`, p.step, -gravity)
	w.line(`<default><joint solreffriction="%[1]v 1" solimpfriction="0.999 0.999" solreflimit="%[1]v 1" solimplimit="0.999 0.999"/>`, 2*p.step)
	if p.ground != nil {
		w.line(`<geom contype="1" conaffinity="0" friction="%v 0 0" solref="%v 1" solimp="0.95 0.95"/>`,
			p.ground.Friction, max(2*p.step, p.ground.relaxationTime()))
	}
	w.line(`</default>`)
	if patch != nil {
		w.line(`<asset><hfield name="bumps" nrow="%[1]d" ncol="%[1]d" size="%[2]v %[2]v %v 1"/></asset>`, patch.samples, patch.halfWidth, 2*p.ground.Roughness)
	}
	w.line(`<worldbody>`)
	if patch != nil {
		lowest := p.ground.plane.Mul(spatial.Translation(spatial.Vec3{0, 0, -p.ground.Roughness}))
		w.line(`<geom type="hfield" hfield="bumps" contype="0" conaffinity="1" %s/>`, placement(lowest))
	} else if p.ground != nil {
		w.line(`<geom type="plane" size="0 0 1" contype="0" conaffinity="1" %s/>`, placement(p.ground.plane))
	}
	w.body(0)
	w.line(`</worldbody></mujoco>`)
	return w.Bytes()
}

func (w *mjcf) line(format string, args ...any) { fmt.Fprintf(w, format+"\n", args...) }

func (w *mjcf) body(index int) {
	model := w.plant.model
	name := html.EscapeString(fmt.Sprintf("%d %s", index, model.Bodies[index].Name))
	if index == 0 {
		w.line(`<body name="%s">`, name)
		if model.Floating {
			w.line(`<freejoint/>`)
		}
	} else {
		w.line(`<body name="%s" %s>`, name, placement(model.Joints[index-1].Placement))
		w.joint(model.Joints[index-1], w.plant.drives[index-1])
	}
	if index > 0 || model.Floating {
		w.inertial(w.inertias[index])
	}
	if model.Floating {
		for _, shape := range model.Bodies[index].Shapes {
			w.geom(shape)
		}
	}
	for _, child := range children(model, index) {
		w.body(child)
	}
	w.line(`</body>`)
}

func (w *mjcf) joint(joint robots.Joint, d drive) {
	const far = 1e9 // in place of an infinite limit
	kind := "hinge"
	if joint.Prismatic {
		kind = "slide"
	}
	w.line(`<joint type="%s" axis="%s" armature="%v" damping="%v" frictionloss="%v" limited="true" range="%s"/>`,
		kind, list(joint.Axis[:]...), joint.Armature, d.damping, d.friction, list(max(d.lower, -far), max(min(d.upper, far), d.lower+1e-9)))
}

func (w *mjcf) inertial(i spatial.Inertia) {
	const least = 1e-12 // MuJoCo refuses a moving body with no mass or a singular tensor
	t := i.Tensor.Add(spatial.Identity().Scale(least))
	w.line(`<inertial mass="%v" pos="%s" fullinertia="%s"/>`,
		max(i.Mass, least), list(i.Centre[:]...), list(t[0][0], t[1][1], t[2][2], t[0][1], t[0][2], t[1][2]))
}

func (w *mjcf) geom(shape robots.Shape) {
	const least = 1e-6 // m; MuJoCo refuses a size of zero
	x, y, z := max(shape.Size[0], least), max(shape.Size[1], least), max(shape.Size[2], least)
	kind, size := "sphere", list(x)
	switch shape.Kind {
	case robots.Box:
		kind, size = "box", list(x/2, y/2, z/2)
	case robots.Cylinder:
		kind, size = "cylinder", list(x, y/2)
	}
	w.line(`<geom type="%s" size="%s" %s/>`, kind, size, placement(shape.Placement))
}

func placement(x spatial.Pose) string {
	q := x.Rotation.Quat()
	return fmt.Sprintf(`pos="%s" quat="%s"`, list(x.Position[:]...), list(q[3], q[0], q[1], q[2]))
}

func list(values ...float64) string { return strings.Trim(fmt.Sprint(values), "[]") }

func children(model *robots.Model, body int) (indices []int) {
	for i, joint := range model.Joints {
		if joint.Parent == body {
			indices = append(indices, i+1)
		}
	}
	return indices
}

// depthFirst returns a body and its descendants, in the order in which they are written.
func depthFirst(model *robots.Model, body int) []int {
	order := []int{body}
	for _, child := range children(model, body) {
		order = append(order, depthFirst(model, child)...)
	}
	return order
}

// bumpPatch is one period of rough ground as a height field, with a border as wide as the robot's reach.
// Moving the robot by whole periods keeps it on the patch.
type bumpPatch struct {
	ground    *terrain
	samples   int       // each way
	halfWidth float64   // m
	heights   []float32 // from 0 to 1, by rows of constant y
}

func newBumpPatch(p *plant) *bumpPatch {
	const samplesPerBump = 8
	ground := p.ground
	half := samplesPerBump * (bumpPeriod/2 + int(math.Ceil((longestChain(p.model)+1)/ground.Spacing)))
	pitch := ground.Spacing / samplesPerBump
	patch := &bumpPatch{ground: ground, samples: 2*half + 1, halfWidth: float64(half) * pitch}
	patch.heights = make([]float32, 0, patch.samples*patch.samples)
	for row := -half; row <= half; row++ {
		for column := -half; column <= half; column++ {
			height, _ := ground.bump(float64(column)*pitch, float64(row)*pitch)
			patch.heights = append(patch.heights, float32((1+height/ground.Roughness)/2))
		}
	}
	return patch
}

// shift returns the whole periods, as a vector in the world, that lie between the patch's centre and a point.
func (b *bumpPatch) shift(point spatial.Vec3) spatial.Vec3 {
	period, p := bumpPeriod*b.ground.Spacing, b.ground.toPlane.Apply(point)
	return b.ground.plane.Rotation.Apply(spatial.Vec3{math.Round(p[0] / period), math.Round(p[1] / period), 0}.Scale(period))
}
