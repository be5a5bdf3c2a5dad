package robots_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"mpcnode/internal/testenv"
	"mpcnode/robots"
	"mpcnode/spatial"
)

func loadURDF(t *testing.T, nameOrPath string) *robots.Model {
	t.Helper()
	model, err := robots.Load(nameOrPath)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// robotXML puts each part on a line of its own, the first on line 2.
func robotXML(parts ...string) string {
	return "<robot name='r'>\n" + strings.Join(parts, "\n") + "\n</robot>"
}

func jointXML(name, kind, parent, child, inside string) string {
	return fmt.Sprintf("<joint name=%q type=%q><parent link=%q/><child link=%q/>%s</joint>", name, kind, parent, child, inside)
}

// craneURDF lists a child's joint before its parent's, and hangs it on a welded link.
var craneURDF = robotXML(
	jointXML("slide", "prismatic", "weight", "hook", `<origin xyz="1 0 0"/><axis xyz="0 0 2"/><limit upper="0.5" effort="9"/><mimic joint="turn"/>`),
	jointXML("turn", "continuous", "föot", "boom", `<limit lower="-1" upper="1" velocity="3" effort="0"/>`),
	jointXML("weld", "fixed", "boom", "weight", `<origin xyz="2 0 0" rpy="0 0 1.5707963267948966"/><axis xyz="0 0 0"/>`),
	`<link name="föot"/><link name="hook"><collision><geometry><mesh filename="$(find x)/a.stl"/></geometry></collision></link>`,
	`<link name="boom"><inertial><mass value="1"/></inertial></link>`,
	`<link name="weight"><inertial><mass value="1"/><inertia ixx="1" iyy="2" izz="2.5"/></inertial>`,
	`<collision><origin xyz="0 1e-1 0"/><geometry><cylinder radius=" .5 " length="2."/></geometry></collision></link>`,
	`<!-- ---- vendor tags ---- --><gazebo><joint name="x"/></gazebo><transmission><joint name="turn"/></transmission>`,
)

func TestParse(t *testing.T) {
	got, err := robots.Parse([]byte(craneURDF))
	if err != nil {
		t.Fatal(err)
	}
	inf, same := math.Inf(1), spatial.Translation(spatial.Vec3{})
	turned := func(x, y float64) spatial.Pose {
		return spatial.Pose{Rotation: spatial.Mat3{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}, Position: spatial.Vec3{x, y, 0}}
	}
	want := &robots.Model{
		Name: "r",
		Bodies: []robots.Body{{Name: "föot"}, {
			Name:    "boom",
			Inertia: spatial.Inertia{Mass: 2, Centre: spatial.Vec3{1, 0, 0}, Tensor: spatial.Mat3{{2, 0, 0}, {0, 3, 0}, {0, 0, 4.5}}},
			Shapes:  []robots.Shape{{Kind: robots.Cylinder, Size: spatial.Vec3{0.5, 2}, Placement: turned(1.9, 0)}},
		}, {Name: "hook"}},
		Joints: []robots.Joint{
			{Name: "turn", Placement: same, Axis: spatial.Vec3{1, 0, 0}, Lower: -inf, Upper: inf, SoftLower: -inf, SoftUpper: 0.5, Speed: 3, Effort: inf},
			{Name: "slide", Prismatic: true, Parent: 1, Placement: turned(2, 1), Axis: spatial.Vec3{0, 0, 1}, Lower: -inf, Upper: 0.5, Speed: inf, Effort: 9,
				Mimic: robots.Mimic{Source: "turn", Multiplier: 1}},
		},
		Frames: []robots.Frame{
			{Name: "föot", Placement: same}, {Name: "hook", Body: 2, Placement: same},
			{Name: "boom", Body: 1, Placement: same}, {Name: "weight", Body: 1, Placement: turned(2, 0)},
		},
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-14)); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestParseTakesOtherEncodings(t *testing.T) {
	want, _ := robots.Parse([]byte(craneURDF))
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + craneURDF)
	latin, _ := charmap.ISO8859_1.NewEncoder().String(`<?xml version="1.0" encoding="ISO-8859-1"?>` + craneURDF)
	for _, urdf := range []string{wide, latin, "\uFEFF" + strings.ReplaceAll(craneURDF, "\n", "\r\n")} {
		if got, err := robots.Parse([]byte(urdf)); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%.50q: got %v, %v", urdf, got, err)
		}
	}
}

func TestFloatingJointMakesTheModelFloat(t *testing.T) {
	model, err := robots.Parse([]byte(robotXML(`<link name="world"/><link name="trunk"/><link name="leg"/>`,
		jointXML("hip", "continuous", "trunk", "leg", ""), jointXML("free", "floating", "world", "trunk", ""))))
	if err != nil {
		t.Fatal(err)
	}
	if !model.Floating || model.Bodies[0].Name != "trunk" || model.NV() != 7 || len(model.Frames) != 2 {
		t.Errorf("got %+v", model)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	const ab = `<link name="a"/><link name="b"/>`
	hinge := func(inside string) string {
		return robotXML(ab, jointXML("j", "revolute", "a", "b", inside+"<limit/>"))
	}
	link := func(inside string) string { return robotXML(`<link name="a">`, inside, `</link>`) }
	chain := func(n int, kind string) string {
		parts := []string{`<link name="0"/>`}
		for i := range n {
			name := fmt.Sprint(i + 1)
			parts = append(parts, `<link name="`+name+`"/>`+jointXML(name, kind, fmt.Sprint(i), name, ""))
		}
		return robotXML(parts...)
	}
	for _, test := range []struct{ urdf, want string }{
		{"", `1: this is not a URDF`},
		{"<sdf/>", `1: this is not a URDF: it starts with <sdf>`},
		{robotXML(), `1: the robot has no <link>`},
		{robotXML(`<link name="a">`), `3: this is not well-formed XML`},
		{robotXML("<!--\n-->", `<link/>`), `4: <link> has no name`},
		{robotXML(ab), `2: link "b": it is a second root`},
		{robotXML(ab, `<link name="a"/>`), `3: link "a": the name is taken by the link at line 2`},
		{robotXML(ab, jointXML("j", "fixed", "a", "c", "")), `3: joint "j": its child "c" is not a link`},
		{robotXML(ab, jointXML("j", "fixed", "a", "b", ""), jointXML("k", "fixed", "a", "b", "")), `4: joint "k": it closes a loop`},
		{robotXML(ab, jointXML("j", "fixed", "a", "b", ""), jointXML("k", "fixed", "b", "a", "")), `3: joint "j": it closes a loop`},
		{robotXML(ab, jointXML("j", "fixed", "b", "b", "")), `3: joint "j": it closes a loop`},
		{robotXML(ab, jointXML("j", "planar", "a", "b", "")), `3: joint "j": type "planar" is not supported`},
		{robotXML(ab, `<joint name="j" type="fixed"/>`), `3: joint "j": it has no <parent>`},
		{chain(2, "floating"), `4: joint "2": a floating joint is supported only`},
		{hinge(`<axis xyz="0 0 0"/>`), `3: joint "j": its axis is zero`},
		{hinge(`<origin xyz="0 0,5 0"/>`), `3: joint "j": <origin xyz="0 0,5 0">: "0,5" is not a number`},
		{hinge(`<origin xyz="0 nan 0"/>`), `3: joint "j": <origin xyz="0 nan 0">: "nan" is not a number`},
		{hinge(`<origin xyz="0 1e999 0"/>`), `3: joint "j": <origin xyz="0 1e999 0">: 1e999 is beyond`},
		{hinge(`<origin rpy="0 0"/>`), `3: joint "j": <origin rpy="0 0"> has 2 values, but needs 3`},
		{hinge(`<origin rpy="0 ${pi / 2} 0"/>`), `3: joint "j": <origin rpy="0 ${pi / 2} 0">: this is xacro`},
		{hinge(`<limit lower="1" upper="-1"/>`), `3: joint "j": no position lies between`},
		{hinge(`<limit effort="-30"/>`), `3: joint "j": <limit effort="-30"> is negative`},
		{robotXML(`<xacro:include filename="a"/>`), `2: <xacro:include>: this is xacro`},
		{link(`<inertial><mass value="-1"/></inertial>`), `3: link "a": <mass value="-1"> is negative`},
		{link(`<inertial><inertia ixx="1"/></inertial>`), `3: link "a": <inertial> has no <mass>`},
		{link(`<collision><geometry><sphere/></geometry></collision>`), `3: link "a": <sphere> has no radius`},
		{link(strings.Repeat("<x>", 99)), `3: link "a": elements are nested deeper than the limit of 64`},
		{link(strings.Repeat("<x/>", 200_000)), `3: link "a": there are more elements than the limit`},
		{chain(257, "continuous"), `259: joint "257": there are more moving joints than the limit of 256`},
		{chain(4096, "fixed"), `4098: link "4096": there are more links than the limit of 4096`},
		{strings.Repeat(" ", 16<<20+1), ` the file is larger than the limit of 16 MiB`},
	} {
		path := filepath.Join(t.TempDir(), "r.urdf")
		if err := os.WriteFile(path, []byte(test.urdf), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := robots.Load(path); err == nil || !strings.HasPrefix(err.Error(), path+":"+test.want) {
			t.Errorf("got %v\nwant r.urdf:%s", err, test.want)
		}
	}
	if _, err := robots.Load("ur55"); err == nil || !strings.Contains(err.Error(), "go2, ur5") {
		t.Errorf("a misspelt name gives %v", err)
	}
}

func TestOtherRobotsHaveTheJointsAndMassThatPinocchioFinds(t *testing.T) {
	var reference struct {
		Robots map[string]struct {
			Mass float64
			Q    map[string]float64
		}
	}
	readReference(t, "other_robots.json", &reference)
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "robots/others"), "*.urdf"))
	for _, path := range paths {
		model, want := loadURDF(t, path), reference.Robots[filepath.Base(path)]
		if len(model.Joints) != len(want.Q) || math.Abs(model.Mass()-want.Mass) > 1e-9 {
			t.Errorf("%s: %d joints and %v kg, want %d and %v", path, len(model.Joints), model.Mass(), len(want.Q), want.Mass)
		}
		for name := range want.Q {
			if model.JointIndex(name) < 0 {
				t.Errorf("%s has no joint %s", path, name)
			}
		}
	}
}

// Whatever Parse accepts is a tree in order, with finite figures.
func FuzzParse(f *testing.F) {
	f.Add([]byte(craneURDF))
	f.Add([]byte(robotXML(`<link name="w"/><link name="a"/>`, jointXML("j", "floating", "w", "a", `<origin quat_xyzw="0 0 1 0"/>`))))
	f.Fuzz(func(t *testing.T, urdf []byte) {
		model, err := robots.Parse(urdf)
		if err != nil {
			return
		}
		if len(model.Bodies) != len(model.Joints)+1 {
			t.Fatalf("%d bodies for %d joints", len(model.Bodies), len(model.Joints))
		}
		for i, joint := range model.Joints {
			if joint.Parent > i || math.Abs(joint.Axis.Norm()-1) > 1e-12 || joint.Lower > joint.Upper || joint.Effort <= 0 {
				t.Errorf("joint %d is %+v", i, joint)
			}
		}
		for _, frame := range model.Frames {
			if frame.Body >= len(model.Bodies) {
				t.Errorf("frame %+v has no body", frame)
			}
		}
		if !cmp.Equal(model, model.Clone()) {
			t.Errorf("there is a NaN in %+v", model)
		}
	})
}

func ExampleLoad() {
	go2, err := robots.Load("go2")
	if err != nil {
		fmt.Println(err)
		return
	}
	go2.Floating = true
	fmt.Printf("%d joints, %d degrees of freedom, %.1f kg\n", len(go2.Joints), go2.NV(), go2.Mass())
	// Output: 12 joints, 18 degrees of freedom, 16.1 kg
}
