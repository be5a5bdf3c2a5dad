package recording

import (
	"encoding/binary"
	"errors"
	"math"
)

// The major types of CBOR (RFC 8949), shifted into place.
const (
	cborUnsigned = iota << 5
	cborNegative
	cborBytes
	cborText
	cborArray
	cborMap
	cborTag
	cborSimple
)

const (
	cborOpenMap = cborMap | 31 // of a length that is not stated
	cborBreak   = cborSimple | 31
	cborTrue    = 21
	// The tags of little-endian typed arrays (RFC 8746).
	tagInt64s, tagFloat64s = 79, 86
	// Values of later releases may be nested this deep.
	deepest = 16
)

var errNotCBOR = errors.New("it is not a whole CBOR map")

// appendHead appends an item's type and argument, which take up to 9 bytes.
func appendHead(b []byte, major byte, argument uint64) []byte {
	switch {
	case argument < 24:
		return append(b, major|byte(argument))
	case argument <= math.MaxUint8:
		return append(b, major|24, byte(argument))
	case argument <= math.MaxUint16:
		return binary.BigEndian.AppendUint16(append(b, major|25), uint16(argument))
	case argument <= math.MaxUint32:
		return binary.BigEndian.AppendUint32(append(b, major|26), uint32(argument))
	}
	return binary.BigEndian.AppendUint64(append(b, major|27), argument)
}

// item is a parsed value. One of an array or a map has only its type.
type item struct {
	major    byte
	argument uint64
	wide     bool   // the argument took 8 bytes, as a float64's does
	tag      uint64 // or 0
	data     []byte // of bytes or text
}

// parseItem takes one item of stated length off the front of b.
func parseItem(b []byte, depth int) (it item, rest []byte, ok bool) {
	if len(b) == 0 || b[0]&31 > 27 || depth > deepest {
		return it, nil, false
	}
	it.major, it.argument, b = b[0]&^31, uint64(b[0]&31), b[1:]
	if it.argument >= 24 {
		size := 1 << (it.argument - 24)
		if len(b) < size {
			return it, nil, false
		}
		it.argument, it.wide = 0, size == 8
		for _, digit := range b[:size] {
			it.argument = it.argument<<8 | uint64(digit)
		}
		b = b[size:]
	}
	switch count := it.argument; it.major {
	case cborTag:
		it, b, ok = parseItem(b, depth+1)
		it.tag = count
		return it, b, ok
	case cborBytes, cborText, cborArray, cborMap:
		if count > uint64(len(b)) {
			return it, nil, false
		} else if it.major < cborArray {
			it.data = b[:count]
			return it, b[count:], true
		} else if it.major == cborMap {
			count *= 2
		}
		for ; count > 0; count-- {
			if _, b, ok = parseItem(b, depth+1); !ok {
				return it, nil, false
			}
		}
	}
	return it, b, true
}

// entry is a key of a map with its value.
type entry struct {
	name  []byte
	value item
}

// A record has room for this many fields without allocating, and may have four times as many.
const usualFields = 128

// parseMap appends the entries of a map whose length is not stated.
func parseMap(entries []entry, b []byte) ([]entry, error) {
	if len(b) < 2 || b[0] != cborOpenMap || b[len(b)-1] != cborBreak {
		return entries, errNotCBOR
	}
	for b = b[1 : len(b)-1]; len(b) > 0; {
		key, rest, keyOK := parseItem(b, 0)
		value, rest, ok := parseItem(rest, 0)
		if !keyOK || !ok || key.major != cborText || len(entries) == 4*usualFields {
			return entries, errNotCBOR
		}
		entries, b = append(entries, entry{key.data, value}), rest
	}
	return entries, nil
}
