package checkpoint

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"reflect"
	"slices"
	"unsafe"
)

// The copies in one checkpoint may take so many bytes of memory.
const mostCopied = 64 << 20

var (
	errChecksum  = errors.New("its checkpoint does not match its checksum")
	errMalformed = errors.New("its checkpoint describes no state that the controller can have")
)

// restorer reads a checkpoint. After a fault it reads only zeros.
type restorer struct {
	*Image
	in     []byte
	failed bool
	room   uint64 // for copies
	shared []reflect.Value
}

// Restore puts the value in the state of a checkpoint from an image with the same Layout. After an error
// the value is as it was.
func (m *Image) Restore(checkpoint []byte) error {
	end := len(checkpoint) - checksumSize
	if end < 0 || crc32.Checksum(checkpoint[:end], castagnoli) != binary.LittleEndian.Uint32(checkpoint[end:]) {
		return errChecksum
	}
	r := restorer{Image: m, in: checkpoint[:end], room: mostCopied}
	numbers, references := r.patches(), r.slotValues()
	if r.failed || len(r.in) > 0 {
		return errMalformed
	}
	for _, s := range m.stretches {
		numbers = numbers[copy(s.bytes, numbers):]
	}
	for i, s := range m.slots {
		s.value(s.at).Set(references[i])
	}
	return nil
}

// need notes a fault unless the condition holds, and reports whether there has been none.
func (r *restorer) need(condition bool) bool {
	if !condition {
		r.in, r.failed = nil, true
	}
	return !r.failed
}

func (r *restorer) number() uint64 {
	n, size := binary.Uvarint(r.in)
	if r.need(size > 0) {
		r.in = r.in[size:]
	}
	return n
}

func (r *restorer) bytes(size uint64) (b []byte) {
	if r.need(size <= uint64(len(r.in))) {
		b, r.in = r.in[:size], r.in[size:]
	}
	return b
}

func (r *restorer) needBools(b []byte) { r.need(len(b) == 0 || slices.Max(b) <= 1) }

func (r *restorer) patches() []byte {
	numbers := slices.Clone(r.original)
	for size, rest := r.number(), numbers; size > 0; size = r.number() {
		skipped, patch := r.number(), r.bytes(size)
		if r.need(skipped <= uint64(len(rest)) && size <= uint64(len(rest))-skipped) {
			rest = rest[int(skipped)+copy(rest[skipped:], patch):]
		}
	}
	rest := numbers
	for _, s := range r.stretches {
		if s.bools {
			r.needBools(rest[:len(s.bytes)])
		}
		rest = rest[len(s.bytes):]
	}
	return numbers
}

func (r *restorer) slotValues() []reflect.Value {
	values := make([]reflect.Value, len(r.slots))
	for i, s := range r.slots {
		values[i] = s.held
	}
	for n := r.number(); n > 0 && r.need(n <= uint64(len(values))); n = r.number() {
		values[n-1] = r.reference(r.slots[n-1].reference, 0)
	}
	return values
}

// reference returns a value that can be assigned to it, even after a fault.
func (r *restorer) reference(to *reference, depth int) reflect.Value {
	switch to.kind {
	case reflect.String:
		return reflect.ValueOf(string(r.bytes(r.number()))).Convert(to.typ)
	case reflect.Interface:
		n := r.number()
		if n == 0 || !r.need(n <= uint64(len(r.Dynamic)) && r.Dynamic[n-1].Implements(to.typ)) {
			return reflect.Zero(to.typ)
		}
		return r.target(r.Dynamic[n-1], r.dynamic[n-1], depth)
	}
	return r.target(to.typ, to.target, depth)
}

// target returns a pointer or a slice of type t.
func (r *restorer) target(t reflect.Type, element *shape, depth int) reflect.Value {
	pointer := t.Kind() == reflect.Pointer
	switch form := r.number(); {
	case form == empty && !pointer:
		return reflect.MakeSlice(t, 0, 0)
	case form == placed:
		return r.place(t, element)
	case form == copied:
		return r.copy(t, element, depth+1)
	case form == repeated:
		if i := r.number(); r.need(i < uint64(len(r.shared)) && r.shared[i].Type().AssignableTo(t)) {
			return r.shared[i]
		}
	default:
		r.need(form == null)
	}
	return reflect.Zero(t)
}

func (r *restorer) place(t reflect.Type, element *shape) reflect.Value {
	length, capacity, number, offset := r.number(), r.number(), r.number(), r.number()
	if !r.need(length <= capacity && number < uint64(len(r.blocks))) {
		return reflect.Zero(t)
	}
	b := r.blocks[number]
	if !r.need(r.holds(b.element.Type, uint64(b.length), offset, element.Type, capacity)) {
		return reflect.Zero(t)
	}
	first := unsafe.Add(b.start, offset)
	if t.Kind() == reflect.Pointer {
		return reflect.NewAt(element.Type, first)
	}
	return reflect.SliceAt(element.Type, first, int(capacity)).Slice(0, int(length))
}

func (r *restorer) copy(t reflect.Type, element *shape, depth int) reflect.Value {
	length, pointer, size := r.number(), t.Kind() == reflect.Pointer, max(uint64(element.size), 1)
	if !r.need(depth <= deepest && length <= r.room/size && (length == 1 || !pointer)) {
		return reflect.Zero(t)
	}
	r.room -= length * size
	v := reflect.MakeSlice(reflect.SliceOf(element.Type), int(length), int(length))
	if pointer {
		if v = v.Index(0).Addr(); len(r.shared) < mostShared {
			r.shared = append(r.shared, v)
		}
	}
	for i := uintptr(0); i < uintptr(length) && !r.failed; i++ {
		at := unsafe.Add(v.UnsafePointer(), i*element.size)
		for _, run := range element.runs {
			if copy(run.in(at), r.bytes(uint64(run.size))); run.bools {
				r.needBools(run.in(at))
			}
		}
		for k := range element.references {
			to := &element.references[k]
			to.value(unsafe.Add(at, to.offset)).Set(r.reference(to, depth))
		}
	}
	return v
}
