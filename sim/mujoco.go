//go:build mujoco && cgo

package sim

/*
#cgo LDFLAGS: -lmujoco
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <mujoco/mujoco.h>

// Left to itself, MuJoCo exits on an error, and writes warnings to standard output and to a file.
// Errors come back here instead. Warnings are counted in mjData.
enum { MESSAGE_SIZE = 1000 };
static _Thread_local jmp_buf *landing;
static _Thread_local char *message;

static void onError(const char *text) {
	if (!landing) {
		fprintf(stderr, "MuJoCo: %s\n", text);
		abort();
	}
	snprintf(message, MESSAGE_SIZE, "%s", text);
	longjmp(*landing, 1);
}

static void onWarning(const char *text) {}

static void installHandlers(void) {
	mju_user_error = onError;
	mju_user_warning = onWarning;
}

static mjModel *compile(const char *xml, int size, char *error) {
	mjVFS *files = calloc(1, sizeof *files);
	mjModel *m = NULL;
	snprintf(error, MESSAGE_SIZE, "out of memory");
	if (files && mj_makeEmptyFileVFS(files, "plant.xml", size) == 0) {
		memcpy(files->filedata[0], xml, size);
		m = mj_loadXML("plant.xml", files, error, MESSAGE_SIZE);
		mj_deleteVFS(files);
	}
	free(files);
	return m;
}

static int tryStep(const mjModel *m, mjData *d, char *error) {
	jmp_buf here;
	if (setjmp(here)) {
		landing = NULL;
		return 0;
	}
	landing = &here;
	message = error;
	mj_step(m, d);
	landing = NULL;
	return 1;
}
*/
import "C"

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"mpcnode/spatial"
)

var errClosed = errors.New("the simulator is closed")

// compiling guards MuJoCo's compiler, which keeps its model in a global.
var compiling sync.Mutex

// mujoco hands each step to MuJoCo: collisions, constraints, dynamics and integration.
type mujoco struct {
	plant    *plant
	inertias []spatial.Inertia // of each body, with payloads
	patch    *bumpPatch        // nil on smooth ground
	shift    spatial.Vec3      // from MuJoCo's world to ours, in the last step

	model   *C.mjModel
	data    *C.mjData
	qIndex  []int // in qpos, of each entry of q
	vIndex  []int // in qvel, of each entry of v
	bodies  []int // ours, for each of MuJoCo's
	message [C.MESSAGE_SIZE]C.char
}

func newMuJoCo(p *plant) (engine, error) {
	m := &mujoco{plant: p}
	if p.ground != nil && p.ground.Roughness > 0 {
		m.patch = newBumpPatch(p)
	}
	for _, body := range p.model.Bodies {
		m.inertias = append(m.inertias, body.Inertia)
	}
	if err := m.compile(m.inertias); err != nil {
		return nil, fmt.Errorf("sim: %w", err)
	}
	m.mapIndices()
	return m, nil
}

// compile replaces the model, unless it fails.
func (m *mujoco) compile(inertias []spatial.Inertia) error {
	xml := writeMJCF(m.plant, inertias, m.patch)
	compiling.Lock()
	defer compiling.Unlock()
	C.installHandlers()
	model := C.compile((*C.char)(unsafe.Pointer(&xml[0])), C.int(len(xml)), &m.message[0])
	if model == nil {
		return m.lastError()
	}
	if m.patch != nil {
		copy(unsafe.Slice((*float32)(model.hfield_data), model.nhfielddata), m.patch.heights)
	}
	m.close()
	m.model, m.data, m.inertias = model, C.mj_makeData(model), inertias
	return nil
}

func (m *mujoco) lastError() error {
	return fmt.Errorf("MuJoCo: %s", strings.Join(strings.Fields(C.GoString(&m.message[0])), " "))
}

// mapIndices undoes MuJoCo's order, which is depth first, with the world as body 0 and w first in a quaternion.
func (m *mujoco) mapIndices() {
	model := m.plant.model
	m.bodies = append([]int{-1}, depthFirst(model, 0)...)
	if model.Floating {
		m.qIndex, m.vIndex = []int{0, 1, 2, 4, 5, 6, 3}, []int{0, 1, 2, 3, 4, 5}
	}
	firstQ, firstV := len(m.qIndex), len(m.vIndex)
	for joint := range model.Joints {
		place := slices.Index(m.bodies[2:], joint+1)
		m.qIndex, m.vIndex = append(m.qIndex, firstQ+place), append(m.vIndex, firstV+place)
	}
}

func numbers(first *C.mjtNum, n int) []float64 { return unsafe.Slice((*float64)(first), n) }

func vector(first *C.mjtNum) spatial.Vec3 { return spatial.Vec3(numbers(first, 3)) }

func (m *mujoco) step(q, v, force []float64) error {
	if m.data == nil {
		return errClosed
	}
	qpos, qvel, applied := numbers(m.data.qpos, len(q)), numbers(m.data.qvel, len(v)), numbers(m.data.qfrc_applied, len(v))
	for i, at := range m.qIndex {
		qpos[at] = q[i]
	}
	for i, at := range m.vIndex {
		qvel[at], applied[at] = v[i], force[i]
	}
	friction := numbers(m.model.dof_frictionloss, len(v))
	for joint, at := range m.vIndex[len(v)-len(m.plant.drives):] {
		friction[at] = m.plant.dryFriction(joint)
	}
	if m.patch != nil {
		m.shift = m.patch.shift(spatial.Vec3(q[:3]))
		addScaled(qpos[:3], -1, m.shift[:])
	}
	if err := m.advance(); err != nil {
		m.reset()
		return err
	}
	for i, at := range m.qIndex {
		q[i] = qpos[at]
	}
	for i, at := range m.vIndex {
		v[i] = qvel[at]
	}
	if m.patch != nil {
		addScaled(q[:3], 1, m.shift[:])
	}
	return nil
}

// advance takes every warning as a failure: MuJoCo would drop contacts, or start again from the zero state.
func (m *mujoco) advance() error {
	if C.tryStep(m.model, m.data, &m.message[0]) == 0 {
		return m.lastError()
	}
	for kind, warning := range m.data.warning {
		switch {
		case warning.number == 0:
		case kind == C.mjWARN_CONTACTFULL || kind == C.mjWARN_CNSTRFULL:
			return fmt.Errorf("MuJoCo: the robot touches the ground at more than %d points", m.contactCapacity())
		default:
			return errDiverged
		}
	}
	return nil
}

func (m *mujoco) appendContacts(dst []Contact) []Contact {
	if m.data == nil {
		return dst
	}
	rows, geomBodies := int(m.data.nefc), unsafe.Slice(m.model.geom_bodyid, m.model.ngeom)
	forces, speeds := numbers(m.data.efc_force, rows), numbers(m.data.efc_vel, rows)
	contacts := unsafe.Slice(m.data.contact, m.data.ncon)
	for i := range contacts {
		c := &contacts[i]
		if c.efc_address < 0 || forces[c.efc_address] <= 0 {
			continue
		}
		// The ground is geom1, since MuJoCo sorts a pair by type. An elliptic cone's rows are the frame's axes.
		axes := spatial.Mat3{vector(&c.frame[0]), vector(&c.frame[3]), vector(&c.frame[6])}
		dst = append(dst, Contact{
			Body: m.bodies[geomBodies[c.geom2]], Point: vector(&c.pos[0]).Add(m.shift), Normal: axes[0],
			Force: axes.T().Apply(spatial.Vec3(forces[c.efc_address:])),
			Slip:  spatial.Vec3{0, speeds[c.efc_address+1], speeds[c.efc_address+2]}.Norm(),
		})
	}
	return dst
}

func (m *mujoco) contactCapacity() int { return mujocoContacts }

// setInertia compiles the model again, since MuJoCo derives constants and short cuts from the inertias.
func (m *mujoco) setInertia(body int, inertia spatial.Inertia) error {
	if m.data == nil {
		return errClosed
	}
	inertias := slices.Clone(m.inertias)
	inertias[body] = inertia
	return m.compile(inertias)
}

func (m *mujoco) reset() {
	if m.data != nil {
		C.mj_resetData(m.model, m.data)
	}
}

func (m *mujoco) close() {
	if m.data != nil {
		C.mj_deleteData(m.data)
		C.mj_deleteModel(m.model)
		m.model, m.data = nil, nil
	}
}
