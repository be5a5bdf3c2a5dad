package unitree

import "unsafe"

// Checksum returns what belongs in the CRC field.
func (m *LowCmd) Checksum() uint32 { return checksum(wordsBeforeLast(m)) }

// Checksum returns what belongs in the CRC field.
func (m *LowState) Checksum() uint32 { return checksum(wordsBeforeLast(m)) }

// wordsBeforeLast views a structure's memory, padding included. Go zeroes the padding of a new value, but promises
// nothing for that of a temporary: set a message's fields one by one, never a structure within it as a whole.
func wordsBeforeLast[T any](m *T) []uint32 {
	return unsafe.Slice((*uint32)(unsafe.Pointer(m)), unsafe.Sizeof(*m)/4-1)
}

const polynomial = 0x04C11DB7

// remainders[k][b] is the remainder of the byte b, k bytes from the low end of a word.
var remainders = func() (tables [4][256]uint32) {
	for k := range tables {
		for b := range tables[k] {
			r := uint32(b) << (8 * k)
			for range 32 {
				r = r<<1 ^ r>>31*polynomial
			}
			tables[k][b] = r
		}
	}
	return tables
}()

// checksum is CRC-32/MPEG-2 over words, each from its top bit.
func checksum(words []uint32) uint32 {
	crc := ^uint32(0)
	for _, word := range words {
		x := crc ^ word
		crc = remainders[0][uint8(x)] ^ remainders[1][uint8(x>>8)] ^ remainders[2][uint8(x>>16)] ^ remainders[3][x>>24]
	}
	return crc
}
