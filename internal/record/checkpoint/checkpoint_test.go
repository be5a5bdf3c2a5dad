package checkpoint

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"mpcnode/internal/numeric/linalg"
)

// machine has every kind of state that a controller does.
type machine struct {
	gain, derived float64
	learns, warm  bool
	count         int32
	cause         string
	ring          []*cell
	newest        *cell
	window, queue []float64
	inline        [3]pair
	some          []pair
	matrix        linalg.Matrix
	lanes         linalg.LaneMatrix
	part          fmt.Stringer
	path          fmt.Stringer
	route, sought *route
	scratch       []float64
	hook          func()
}

type cell struct {
	values []float64
	next   *cell
}

type pair struct {
	on    bool
	value float64
}

type route struct {
	name   string
	points [][]float64
	closed bool
	rest   *route
}

func (c *cell) String() string  { return fmt.Sprint(c.values) }
func (r *route) String() string { return r.name }

type wrapper struct{ fmt.Stringer }

func (w *wrapper) Unwrap() any { return w.Stringer }

var rules = Rules{
	Ignore:  func(_ reflect.Type, field reflect.StructField) bool { return field.Name == "scratch" },
	Dynamic: []reflect.Type{reflect.TypeFor[*route]()},
}

func newMachine(gain float64, cells int) *machine {
	m := &machine{
		gain: gain, derived: 2 * gain, learns: gain > 1, cause: "new", queue: make([]float64, 0, 100), scratch: make([]float64, 1),
		matrix: linalg.NewMatrix(2, 3), lanes: linalg.NewLaneMatrix(2, 2), part: &cell{values: make([]float64, 1)},
	}
	for range cells {
		m.ring = append(m.ring, &cell{values: make([]float64, 40)})
	}
	return m
}

func (m *machine) step() {
	m.count, m.warm, m.cause = m.count+1, true, fmt.Sprint("step ", m.count)
	x := math.Sqrt(float64(m.count))
	m.newest = m.ring[0]
	m.ring[copy(m.ring, m.ring[1:])], m.newest.next = m.newest, m.ring[0]
	m.newest.values[m.count], m.window, m.queue = x, m.newest.values[m.count:m.count+3], append(m.queue, x)
	m.inline[1], m.some = pair{true, x}, m.inline[1:2]
	m.matrix.Add(1, 2, x)
	m.lanes.At(1, 1)[3] += x
	m.part.(*cell).values[0], m.scratch[0] = x, x
	m.route = &route{name: "home", points: [][]float64{{x, math.Inf(1)}, {}, nil}, closed: true, rest: &route{}}
	m.sought, m.path = m.route, m.route
}

func image(t testing.TB, root any) *Image {
	t.Helper()
	m, err := New(root, rules)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// stepped returns a machine after some steps, and its checkpoint.
func stepped(t testing.TB) (*machine, *Image, []byte) {
	m := newMachine(1, 3)
	im := image(t, m)
	for range 4 {
		m.step()
	}
	return m, im, im.Save(make([]byte, 4096))
}

func TestStateAndAliasesSurvive(t *testing.T) {
	want, _, saved := stepped(t)
	got := newMachine(1, 3)
	im := image(t, got)
	for range 8 { // none of which may be left
		got.step()
	}
	if err := im.Restore(saved); err != nil {
		t.Fatal(err)
	}
	if got.scratch[0] == want.scratch[0] {
		t.Error("an ignored field was restored")
	}
	if got.scratch[0] = want.scratch[0]; !reflect.DeepEqual(got, want) || got.matrix.At(1, 2) != want.matrix.At(1, 2) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
	if &got.window[0] != &got.newest.values[4] || got.newest != got.ring[2] || &got.some[0] != &got.inline[1] ||
		got.sought != got.route || got.path != got.route || cap(got.queue) != 100 {
		t.Error("an alias is lost")
	}
	if again := im.Save(make([]byte, 4096)); !slices.Equal(again, saved) {
		t.Error("the restored value has another checkpoint")
	}
}

func TestOtherSettingsWin(t *testing.T) {
	_, from, saved := stepped(t)
	m := newMachine(1.1, 3)
	m.part = &wrapper{m.part}
	im := image(t, m)
	if err := im.Restore(saved); err != nil || im.Layout() != from.Layout() {
		t.Fatal(err, im.Layout(), from.Layout())
	}
	if m.gain != 1.1 || m.derived != 2.2 || !m.learns || !m.warm || m.part.String() != "[2]" {
		t.Errorf("%+v", m)
	}
}

func TestLayoutsTellSizesAndFieldsApart(t *testing.T) {
	layouts := map[uint64]bool{}
	for _, root := range []any{newMachine(1, 3), newMachine(1, 4), &struct{ a, b int }{}, &struct{ b, a int }{}, &struct{ a, b float64 }{}} {
		layouts[image(t, root).Layout()] = true
	}
	if len(layouts) != 5 {
		t.Errorf("5 values have %d layouts", len(layouts))
	}
}

func TestWhatCannotBeSaved(t *testing.T) {
	if _, err := New(&struct{ byName map[string]int }{}, rules); err == nil || !strings.Contains(err.Error(), "map[string]int") {
		t.Errorf("a map: %v", err)
	}
	m, im, saved := stepped(t)
	buffer := make([]byte, 4096)
	if n := testing.AllocsPerRun(10, func() { im.Save(buffer) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
	for room := range saved {
		if im.Save(buffer[:0:room]) != nil {
			t.Fatalf("%d bytes fit into %d", len(saved), room)
		}
	}
	if m.path = new(strings.Builder); im.Save(buffer) != nil {
		t.Error("a type that is not Dynamic was saved")
	}
	m.path = nil
	for range deepest {
		m.route = &route{rest: m.route}
	}
	if im.Save(buffer) != nil {
		t.Error("what is too deep to restore was saved")
	}
}

func TestDamageIsFoundAndChangesNothing(t *testing.T) {
	_, _, saved := stepped(t)
	m := newMachine(1, 3)
	im := image(t, m)
	for i := range saved {
		damaged := slices.Clone(saved)
		if damaged[i] ^= 4; !errors.Is(im.Restore(damaged), errChecksum) || im.Restore(saved[:i]) == nil || im.Restore(sealed(saved[:min(i, len(saved)-5)])) == nil {
			t.Fatalf("damage at %d goes unnoticed", i)
		}
	}
	if !reflect.DeepEqual(m, newMachine(1, 3)) {
		t.Errorf("%+v", m)
	}
}

func TestAFunctionIsLeftAsItIs(t *testing.T) {
	_, _, saved := stepped(t)
	m, called := newMachine(1, 3), false
	m.hook = func() { called = true }
	if err := image(t, m).Restore(saved); err != nil || m.hook == nil {
		t.Fatalf("%v, with %+v", err, m)
	}
	if m.hook(); !called || m.count == 0 {
		t.Errorf("called %v, with %+v", called, m)
	}
}

func sealed(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clip(body), crc32.Checksum(body, castagnoli))
}

func TestAReferencePointsOnlyAtItsType(t *testing.T) {
	type guarded struct {
		ints   [2]int
		matrix linalg.Matrix
		value  float64
		some   []int
	}
	im := image(t, &guarded{ints: [2]int{1, 2}, matrix: linalg.NewMatrix(1, 1), value: 1, some: nil})
	const beyond = byte(100)
	for offset := range beyond {
		for capacity := range byte(4) {
			err := im.Restore(sealed([]byte{0, 1, placed, 0, capacity, 0, offset, 0}))
			index, part := int(offset)/int(reflect.TypeFor[int]().Size()), int(offset)%int(reflect.TypeFor[int]().Size())
			if fits := part == 0 && index < 2 && index+int(capacity) <= 2; fits != (err == nil) {
				t.Errorf("%d ints at offset %d: %v", capacity, offset, err)
			}
		}
	}
}

// FuzzRestore forges the checksum.
func FuzzRestore(f *testing.F) {
	_, _, saved := stepped(f)
	f.Add(saved[:len(saved)-checksumSize])
	m := newMachine(1, 3)
	im, matrix := image(f, m), m.matrix
	f.Fuzz(func(t *testing.T, body []byte) {
		if im.Restore(sealed(body)) != nil {
			return
		}
		clear(m.window[:cap(m.window)])
		clear(m.some[:cap(m.some)])
		clear(m.queue[:cap(m.queue)])
		if m.matrix != matrix || m.lanes.Stride != 2 {
			t.Error("a matrix has another size")
		}
		if again := im.Save(make([]byte, 1<<16)); again != nil && im.Restore(again) != nil {
			t.Error("what was restored and saved cannot be restored")
		}
	})
}

// byValue wraps a part as a user's task wraps a stock one: by embedding, with no pointer to the wrapper.
type byValue struct{ *cell }

type tally map[string]int

func (tally) String() string { return "" }

func TestAValueInAnInterfaceIsFollowedOrRefused(t *testing.T) {
	wrapped := func() (*machine, *cell) {
		m, inner := newMachine(1, 1), &cell{values: make([]float64, 1)}
		m.part = byValue{inner}
		return m, inner
	}
	from, changed := wrapped()
	source := image(t, from)
	changed.values[0] = 7
	to, restored := wrapped()
	if err := image(t, to).Restore(source.Save(make([]byte, 4096))); err != nil || restored.values[0] != 7 {
		t.Errorf("restored %v, with the error %v", restored.values, err)
	}

	from.part = tally{}
	if _, err := New(from, rules); err == nil || !strings.Contains(err.Error(), "tally") {
		t.Errorf("a map in an interface gives the error %v", err)
	}
}
