package checkpoint

import (
	"encoding/binary"
	"hash/crc32"
	"reflect"
	"slices"
	"unsafe"
)

// A checkpoint is patches, then slots, then a checksum. Its integers are varints, and a zero ends each list.
//
//	patch      its length, the bytes skipped before it, its bytes
//	slot       its number + 1, a reference
//	reference  a string's length and text; an interface's type + 1, and a pointer; or one of the following
const (
	null     = iota
	empty    // a slice without room
	placed   // its length, capacity, block and offset
	copied   // its length, and each element's runs and references
	repeated // the number of a pointer that was copied before
)

// encoding is part of each Layout. Count it up with any change to the above, so that older checkpoints do not fit.
const encoding = 1

const (
	// Numbers are compared whole, so that a restored one is never part old and part new.
	word = 8
	// Most of the state never changes, and is passed over in steps of so many bytes.
	stride = 256
	// Copies may be nested this deep, and so many of their pointers are recognised when they come again.
	deepest, mostShared = 8, 8
	checksumSize        = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// saver writes a checkpoint into a buffer that never grows.
type saver struct {
	out    []byte
	failed bool
	shared [mostShared]sharedCopy
	copies int
}

type sharedCopy struct {
	at     unsafe.Pointer
	target *shape
}

// Save writes a checkpoint into the buffer's capacity. It returns nil if that is too small, or if an interface holds
// a type that is not Dynamic. It neither allocates nor waits.
func (m *Image) Save(buffer []byte) []byte {
	s := &m.saver
	*s = saver{out: buffer[:0]}
	m.savePatches()
	for i := range m.slots {
		if slot := &m.slots[i]; slot.header(slot.at) != slot.original {
			s.numbers(uintptr(i + 1))
			m.saveReference(slot.reference, slot.at, 0)
		}
	}
	if s.numbers(0); !s.fits(checksumSize) {
		return nil
	}
	return binary.LittleEndian.AppendUint32(s.out, crc32.Checksum(s.out, castagnoli))
}

func (s *saver) fits(size int) bool {
	s.failed = s.failed || size > cap(s.out)-len(s.out)
	return !s.failed
}

func (s *saver) numbers(numbers ...uintptr) {
	if s.fits(len(numbers) * binary.MaxVarintLen64) {
		for _, n := range numbers {
			s.out = binary.AppendUvarint(s.out, uint64(n))
		}
	}
}

func (s *saver) bytes(b []byte) {
	if s.fits(len(b)) {
		s.out = append(s.out, b...)
	}
}

func (m *Image) savePatches() {
	s, start, saved := &m.saver, 0, 0
	for _, stretch := range m.stretches {
		now, was, unit := stretch.bytes, m.original[start:][:len(stretch.bytes)], word
		if stretch.bools {
			unit = 1
		}
		for from := pass(now, was, 0, unit, true); from < len(now); {
			to := pass(now, was, from, unit, false)
			s.numbers(uintptr(to-from), uintptr(start+from-saved))
			s.bytes(now[from:to])
			from, saved = pass(now, was, to, unit, true), start+to
		}
		start += len(now)
	}
	s.numbers(0)
}

// pass goes over the units that are the same as they were, or over those that are not, and returns where they end.
func pass(now, was []byte, at, unit int, same bool) int {
	n := len(now)
	if unit == word {
		a, b := now[at:], was[at:n]
		for same && len(a) >= stride && len(b) >= stride && string(a[:stride]) == string(b[:stride]) {
			a, b = a[stride:], b[stride:]
		}
		for ; len(a) >= word && len(b) >= word; a, b = a[word:], b[word:] {
			if ([word]byte(a) == [word]byte(b)) != same {
				return n - len(a)
			}
		}
		at = n - len(a)
	}
	for ; at < n; at += unit {
		if to := min(at+unit, n); (string(now[at:to]) == string(was[at:to])) != same {
			return at
		}
	}
	return n
}

func (m *Image) saveReference(r *reference, at unsafe.Pointer, depth int) {
	s, h := &m.saver, r.header(at)
	switch {
	case r.kind == reflect.String:
		s.numbers(h.length)
		s.bytes(unsafe.Slice((*byte)(h.data), h.length))
	case r.kind != reflect.Interface:
		m.saveTarget(h, r.target, r.kind == reflect.Pointer, depth)
	case h.length == 0:
		s.numbers(0)
	default:
		i := slices.Index(m.Dynamic, r.value(at).Elem().Type())
		if s.failed = s.failed || i < 0; !s.failed {
			s.numbers(uintptr(i + 1))
			m.saveTarget(header{h.data, 1, 1}, m.dynamic[i], true, depth)
		}
	}
}

func (m *Image) saveTarget(h header, target *shape, pointer bool, depth int) {
	s := &m.saver
	if h.data == nil {
		s.numbers(null)
	} else if h.capacity == 0 {
		s.numbers(empty)
	} else if b := m.find(uintptr(h.data), h.capacity*target.size); b != nil {
		s.numbers(placed, h.length, h.capacity, uintptr(b.number), uintptr(h.data)-b.from())
	} else if i := slices.Index(s.shared[:s.copies], sharedCopy{h.data, target}); pointer && i >= 0 {
		s.numbers(repeated, uintptr(i))
	} else {
		if pointer && s.copies < mostShared {
			s.shared[s.copies], s.copies = sharedCopy{h.data, target}, s.copies+1
		}
		m.saveCopy(h, target, depth+1)
	}
}

func (m *Image) saveCopy(h header, target *shape, depth int) {
	s := &m.saver
	s.failed = s.failed || depth > deepest || len(target.matrices) > 0
	if s.numbers(copied, h.length); target.dense() {
		s.bytes(unsafe.Slice((*byte)(h.data), h.length*target.size))
		return
	}
	for i := uintptr(0); i < h.length && !s.failed; i++ {
		element := unsafe.Add(h.data, i*target.size)
		for _, r := range target.runs {
			s.bytes(r.in(element))
		}
		for k := range target.references {
			r := &target.references[k]
			m.saveReference(r, unsafe.Add(element, r.offset), depth)
		}
	}
}
