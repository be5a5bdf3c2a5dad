package checkpoint

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"reflect"
	"slices"
	"sort"
	"unsafe"

	"mpcnode/internal/numeric/linalg"
)

// Image is the map of one value's storage, with a copy of it as it began. It belongs to the value's goroutine.
type Image struct {
	shapes
	dynamic []*shape // the targets of Rules.Dynamic

	blocks    []*block // in the order of the walk, which every process shares
	byAddress []*block

	// The state is the stretches' bytes, one after another, and the slots.
	stretches []stretch
	slots     []slot
	original  []byte

	saver saver
}

// block is an array of its own: it is not a part of another.
type block struct {
	start   unsafe.Pointer
	element *shape
	length  int
	number  int // in Image.blocks
}

func (b *block) from() uintptr { return uintptr(b.start) }
func (b *block) to() uintptr   { return b.from() + uintptr(b.length)*b.element.size }

type stretch struct {
	bytes []byte
	bools bool
}

// slot is a reference in a block, and what it was at first.
type slot struct {
	*reference
	at       unsafe.Pointer
	original header
	held     reflect.Value // a copy of the original
}

// header tells the values of a reference apart. An interface has its type as its length.
type header struct {
	data             unsafe.Pointer
	length, capacity uintptr
}

func (r *reference) header(at unsafe.Pointer) header {
	switch r.kind {
	case reflect.Pointer:
		return header{*(*unsafe.Pointer)(at), 1, 1}
	case reflect.Slice:
		return *(*header)(at)
	case reflect.String:
		s := *(*string)(at)
		return header{data: unsafe.Pointer(unsafe.StringData(s)), length: uintptr(len(s))}
	}
	return header{data: (*[2]unsafe.Pointer)(at)[1], length: *(*uintptr)(at)}
}

func (r *reference) value(at unsafe.Pointer) reflect.Value { return reflect.NewAt(r.typ, at).Elem() }

// New maps the value that root points to, which must be as it was built.
func New(root any, rules Rules) (*Image, error) {
	m := &Image{shapes: shapes{Rules: rules, known: map[reflect.Type]*shape{}, layout: fnv.New64a()}}
	fmt.Fprintln(m.layout, encoding, binary.NativeEndian.Uint16([]byte{1, 0}))
	for _, t := range rules.Dynamic {
		m.dynamic = append(m.dynamic, m.of(t.Elem()))
	}
	m.enter(reflect.ValueOf(root), map[block]bool{})
	m.dropParts()
	for _, b := range m.blocks {
		fmt.Fprintln(m.layout, b.element.Type, b.length)
		m.chart(b)
	}
	for _, s := range m.stretches {
		m.original = append(m.original, s.bytes...)
	}
	return m, m.err
}

// Layout is equal for images whose checkpoints fit each other.
func (m *Image) Layout() uint64 { return m.layout.Sum64() }

// Size is how many bytes of numbers the value has. Its checkpoints are seldom larger, but for what they copy.
func (m *Image) Size() int { return len(m.original) }

// enter walks from a reference, or from the value in an interface.
func (m *Image) enter(v reflect.Value, seen map[block]bool) {
	switch v.Kind() {
	case reflect.Map, reflect.Chan, reflect.UnsafePointer:
		m.of(v.Type()) // which refuses it
	case reflect.Struct, reflect.Array:
		// A value in an interface cannot change, but what it refers to can.
		boxed := reflect.New(v.Type())
		boxed.Elem().Set(v)
		m.follow(boxed.UnsafePointer(), m.of(v.Type()), seen)
	case reflect.Interface:
		if wrapper, ok := v.Interface().(Wrapper); ok {
			m.enter(reflect.ValueOf(wrapper.Unwrap()), seen)
		} else {
			m.enter(v.Elem(), seen)
		}
	case reflect.Pointer:
		m.walk(block{start: v.UnsafePointer(), element: m.of(v.Type().Elem()), length: 1}, seen)
	case reflect.Slice:
		m.walk(block{start: v.UnsafePointer(), element: m.of(v.Type().Elem()), length: v.Cap()}, seen)
	}
}

func (m *Image) walk(b block, seen map[block]bool) {
	if b.start == nil || b.from() == b.to() || seen[b] {
		return
	}
	seen[b], m.blocks = true, append(m.blocks, &b)
	for i := 0; i < b.length && !b.element.dense(); i++ {
		m.follow(unsafe.Add(b.start, uintptr(i)*b.element.size), b.element, seen)
	}
}

// follow enters all that one value refers to.
func (m *Image) follow(value unsafe.Pointer, s *shape, seen map[block]bool) {
	for _, r := range s.references {
		m.enter(r.value(unsafe.Add(value, r.offset)), seen)
	}
	for _, r := range s.matrices {
		switch matrix := r.value(unsafe.Add(value, r.offset)).Interface().(type) {
		case linalg.Matrix:
			for row := range matrix.Rows() {
				m.enter(reflect.ValueOf(matrix.Row(row)), seen)
			}
		case linalg.LaneMatrix:
			m.enter(reflect.ValueOf(matrix.Data), seen)
		}
	}
}

// dropParts leaves out the blocks that lie within others.
func (m *Image) dropParts() {
	sorted := slices.SortedStableFunc(slices.Values(m.blocks), func(a, b *block) int {
		return cmp.Or(cmp.Compare(a.from(), b.from()), cmp.Compare(b.to(), a.to()))
	})
	var reached uintptr
	for _, b := range sorted {
		if b.to() <= reached {
			b.length = 0
		} else {
			reached, m.byAddress = b.to(), append(m.byAddress, b)
		}
	}
	m.blocks = slices.DeleteFunc(m.blocks, func(b *block) bool { return b.length == 0 })
	for i, b := range m.blocks {
		b.number = i
	}
}

// chart adds a block's stretches and slots.
func (m *Image) chart(b *block) {
	var runs []run
	for i := range b.length {
		start := uintptr(i) * b.element.size
		for _, r := range b.element.runs {
			runs = extend(runs, run{start + r.offset, r.size, r.bools})
		}
		for k := range b.element.references {
			r := &b.element.references[k]
			at := unsafe.Add(b.start, start+r.offset)
			m.slots = append(m.slots, slot{r, at, r.header(at), reflect.New(r.typ).Elem()})
			m.slots[len(m.slots)-1].held.Set(r.value(at))
		}
	}
	for _, r := range runs {
		m.stretches = append(m.stretches, stretch{r.in(b.start), r.bools})
	}
}

func (r run) in(value unsafe.Pointer) []byte {
	return unsafe.Slice((*byte)(unsafe.Add(value, r.offset)), r.size)
}

// find returns the block that has so many bytes from an address on, or nil.
func (m *Image) find(at, size uintptr) *block {
	i := sort.Search(len(m.byAddress), func(i int) bool { return m.byAddress[i].from() > at }) - 1
	if i < 0 || at+size > m.byAddress[i].to() {
		return nil
	}
	return m.byAddress[i]
}
