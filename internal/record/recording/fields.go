package recording

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"

	"mpcnode/internal/transport/ros1/msg"
	"mpcnode/spatial"
)

// fields moves named values to or from a record. Each method works in both directions, so one function
// states a record's layout for the writer and for the reader. Writing never allocates while the buffer has room.
type fields struct {
	reading bool
	joints  int
	body    msg.Raw
	packed  msg.Packed

	// For reading. A lean reader leaves out what it would have to allocate: text, paths and trajectories.
	lean    bool
	entries []entry
	err     error
}

func newFields(joints, room int) *fields {
	f := &fields{joints: joints, body: touched(room), entries: make([]entry, 0, usualFields)}
	f.packed = msg.Packed{Label: label, Body: &f.body}
	return f
}

// touched returns an empty buffer whose page faults have come now, and not in a loop.
func touched(size int) []byte {
	b := make([]byte, size)
	for i := 0; i < size; i += 4096 {
		b[i] = 1
	}
	return b[:0]
}

// begin starts to write a record, and end returns it.
func (f *fields) begin() { f.body = append(f.body[:0], cborOpenMap) }

func (f *fields) end() *msg.Packed {
	f.body = append(f.body, cborBreak)
	return &f.packed
}

// open starts to read a serialised record. Any fault, then or later, is left in err.
func (f *fields) open(message []byte) {
	f.reading, f.entries = true, f.entries[:0]
	if f.err = msg.Decode(message, &f.packed); f.err == nil {
		f.entries, f.err = parseMap(f.entries, f.body)
	}
}

func (f *fields) fail(name, problem string) {
	if f.err == nil {
		f.err = fmt.Errorf("its field %q %s", name, problem)
	}
}

func (f *fields) key(name string) {
	f.body = append(appendHead(f.body, cborText, uint64(len(name))), name...)
}

// find returns a field's value, or nil.
func (f *fields) find(name string) *item {
	for i := range f.entries {
		if string(f.entries[i].name) == name {
			return &f.entries[i].value
		}
	}
	return nil
}

// typed is find for a value of one type. It returns the zero item if there is none.
func (f *fields) typed(name string, major byte) item {
	if it := f.find(name); it != nil && it.major == major {
		return *it
	} else if it != nil {
		f.fail(name, "has the wrong type")
	}
	return item{}
}

// has reports whether a group of fields is there: when writing as the caller says, and when reading by one of them.
func (f *fields) has(name string, there *bool) bool {
	if f.reading {
		*there = f.find(name) != nil
	}
	return *there
}

func integer[T ~int | ~int64 | ~uint64](f *fields, name string, v *T) {
	switch {
	case f.reading:
		if it := f.find(name); it != nil && it.major == cborNegative {
			*v = ^T(it.argument)
		} else {
			*v = T(f.typed(name, cborUnsigned).argument)
		}
	case *v > 0:
		f.key(name)
		f.body = appendHead(f.body, cborUnsigned, uint64(*v))
	case *v < 0:
		f.key(name)
		f.body = appendHead(f.body, cborNegative, uint64(^*v))
	}
}

// named moves a constant by its name, so that the constants may be renumbered. One that has none goes by its number.
func named[T ~int](f *fields, name string, v *T, names []string) {
	if it := f.find(name); it != nil && it.major == cborText {
		i := slices.IndexFunc(names, func(known string) bool { return known == string(it.data) })
		if *v = T(max(i, 0)); i < 0 {
			f.fail(name, fmt.Sprintf("is %.40q, which this release does not know", it.data))
		}
	} else if !f.reading && *v >= 0 && int(*v) < len(names) {
		f.text(name, &names[*v])
	} else {
		integer(f, name, v)
	}
}

func (f *fields) flag(name string, v *bool) {
	if f.reading {
		*v = f.typed(name, cborSimple).argument == cborTrue
	} else if *v {
		f.key(name)
		f.body = appendHead(f.body, cborSimple, cborTrue)
	}
}

func (f *fields) text(name string, v *string) {
	if !f.reading && *v != "" {
		f.key(name)
		f.body = append(appendHead(f.body, cborText, uint64(len(*v))), *v...)
	} else if f.reading && !f.lean {
		if data := f.typed(name, cborText).data; *v != string(data) {
			*v = string(data)
		}
	}
}

func (f *fields) bytes(name string) []byte { return f.typed(name, cborBytes).data }

func (f *fields) float(name string, v *float64) {
	if f.reading {
		it := f.typed(name, cborSimple)
		if *v = math.Float64frombits(it.argument); it.major == cborSimple && !it.wide {
			f.fail(name, "is not a float64")
		}
	} else if bits := math.Float64bits(*v); bits != 0 {
		f.key(name)
		f.body = binary.BigEndian.AppendUint64(append(f.body, cborSimple|27), bits)
	}
}

// array returns the storage of so many 8-byte numbers, to fill or to read; nil if the record lacks them.
func (f *fields) array(name string, tag uint64, count int) []byte {
	if f.reading {
		it := f.typed(name, cborBytes)
		if it.major == cborBytes && (it.tag != tag || len(it.data) != 8*count) {
			f.fail(name, fmt.Sprintf("is not an array of %d numbers", count))
			return nil
		}
		return it.data
	}
	f.key(name)
	f.body = appendHead(appendHead(f.body, cborTag, tag), cborBytes, uint64(8*count))
	f.body = slices.Grow(f.body, 8*count)[:len(f.body)+8*count]
	return f.body[len(f.body)-8*count:]
}

// length moves the number of rows of a table: when reading, it is that of one of its columns of times.
func (f *fields) length(name string, rows int) int {
	if f.reading {
		return len(f.typed(name, cborBytes).data) / 8
	}
	return rows
}

// table moves rows of one width as one array.
func (f *fields) table(name string, rows, width int, row func(k int) []float64) {
	b := f.array(name, tagFloat64s, rows*width)
	for k := range rows {
		f.move(&b, row(k)[:width])
	}
}

func (f *fields) floats(name string, v []float64) {
	b := f.array(name, tagFloat64s, len(v))
	f.move(&b, v)
}

// move takes some numbers' room off the front of an array.
func (f *fields) move(b *[]byte, v []float64) {
	if len(*b) == 0 {
		clear(v)
		return
	}
	for i := range v {
		if room := (*b)[8*i:]; f.reading {
			v[i] = math.Float64frombits(binary.LittleEndian.Uint64(room))
		} else {
			binary.LittleEndian.PutUint64(room, math.Float64bits(v[i]))
		}
	}
	*b = (*b)[8*len(v):]
}

// times moves a column of nanoseconds.
func (f *fields) times(name string, rows int, row func(k int) *time.Duration) {
	b := f.array(name, tagInt64s, rows)
	for k := range len(b) / 8 {
		if f.reading {
			*row(k) = time.Duration(binary.LittleEndian.Uint64(b[8*k:]))
		} else {
			binary.LittleEndian.PutUint64(b[8*k:], uint64(*row(k)))
		}
	}
}

// pose moves the three rows of a rotation, and then a position.
func (f *fields) pose(name string, p *spatial.Pose) {
	b := f.array(name, tagFloat64s, 12)
	for i := range p.Rotation {
		f.move(&b, p.Rotation[i][:])
	}
	f.move(&b, p.Position[:])
}
