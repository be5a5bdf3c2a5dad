package checkpoint

import (
	"fmt"
	"hash"
	"reflect"

	"mpcnode/internal/numeric/linalg"
)

// Rules say what reflection cannot.
type Rules struct {
	// Ignore, unless it is nil, picks fields that are neither saved nor followed.
	Ignore func(owner reflect.Type, field reflect.StructField) bool
	// Dynamic lists the pointer types that an interface may come to hold.
	Dynamic []reflect.Type
}

// Wrapper is a value in an interface that has no state of its own. An Image sees only what it wraps.
type Wrapper interface{ Unwrap() any }

var (
	matrixType     = reflect.TypeFor[linalg.Matrix]()
	laneMatrixType = reflect.TypeFor[linalg.LaneMatrix]()
	rowProgramType = reflect.TypeFor[linalg.RowProgram]()
)

// shape says where the parts of a type lie. Padding, functions and ignored fields are in none of them.
type shape struct {
	reflect.Type
	size       uintptr
	runs       []run
	references []reference
	matrices   []reference // of which only the entries are state
}

// run is a stretch of numbers, or of bools.
type run struct {
	offset, size uintptr
	bools        bool
}

// reference is a pointer, a slice, a string or an interface.
type reference struct {
	offset uintptr
	typ    reflect.Type
	kind   reflect.Kind
	target *shape // of a pointer or a slice
}

// extend appends a run, or joins it to the last.
func extend(runs []run, r run) []run {
	if n := len(runs) - 1; n >= 0 && runs[n].offset+runs[n].size == r.offset && runs[n].bools == r.bools {
		runs[n].size += r.size
		return runs
	}
	return append(runs, r)
}

// dense reports whether the type is all numbers, so that an array of it is one run.
func (s *shape) dense() bool { return len(s.runs) == 1 && s.runs[0] == run{size: s.size} }

// shapes compiles types, and hashes all that it learns of them.
type shapes struct {
	Rules
	known  map[reflect.Type]*shape
	layout hash.Hash64
	err    error
}

func (c *shapes) of(t reflect.Type) *shape {
	s := c.known[t]
	if s == nil {
		s = &shape{Type: t, size: t.Size()}
		c.known[t] = s
		fmt.Fprintln(c.layout, t, t.Kind(), t.Size())
		c.add(s, t, 0, true)
	}
	return s
}

// add notes a part of a type. Of an array's elements, only the first is hashed.
func (c *shapes) add(s *shape, t reflect.Type, offset uintptr, hashed bool) {
	r := reference{offset: offset, typ: t, kind: t.Kind()}
	switch r.kind {
	case reflect.Func:
	case reflect.Map, reflect.Chan, reflect.UnsafePointer:
		c.err = fmt.Errorf("checkpoint: cannot keep the %v in %v", t, s.Type)
	case reflect.Pointer, reflect.Slice:
		r.target = c.of(t.Elem())
		s.references = append(s.references, r)
	case reflect.String, reflect.Interface:
		reflect.PointerTo(t) // which allocates the first time
		s.references = append(s.references, r)
	case reflect.Array:
		for i := range t.Len() {
			c.add(s, t.Elem(), offset+uintptr(i)*t.Elem().Size(), hashed && i == 0)
		}
	case reflect.Struct:
		for _, field := range c.fields(t) {
			if hashed {
				fmt.Fprintln(c.layout, field.Name, field.Type, field.Type.Kind(), field.Offset)
			}
			c.add(s, field.Type, offset+field.Offset, hashed)
		}
		if t == matrixType || t == laneMatrixType {
			s.matrices = append(s.matrices, r)
		}
	default:
		s.runs = extend(s.runs, run{offset, t.Size(), r.kind == reflect.Bool})
	}
}

// fields returns those of a struct that a checkpoint may change.
func (c *shapes) fields(t reflect.Type) (fields []reflect.StructField) {
	if t == matrixType || t == laneMatrixType || t == rowProgramType {
		return nil
	}
	for field := range t.Fields() {
		if field.Name != "_" && field.Type.Size() > 0 && (c.Ignore == nil || !c.Ignore(t, field)) {
			fields = append(fields, field)
		}
	}
	return fields
}

// holds reports whether an array of so many elements has, at an offset, count values of the wanted type in a row.
func (c *shapes) holds(element reflect.Type, length, offset uint64, want reflect.Type, count uint64) bool {
	size := uint64(element.Size())
	if size == 0 || offset/size >= length {
		return false
	}
	if element == want {
		return offset%size == 0 && count <= length-offset/size
	}
	switch offset %= size; element.Kind() {
	case reflect.Array:
		return c.holds(element.Elem(), uint64(element.Len()), offset, want, count)
	case reflect.Struct:
		for _, field := range c.fields(element) {
			if start := uint64(field.Offset); start <= offset && c.holds(field.Type, 1, offset-start, want, count) {
				return true
			}
		}
	}
	return false
}
