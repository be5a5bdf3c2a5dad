// Genneon writes the NEON kernels of package linalg. They have the names and the parameters of those in ../gen,
// which says what each does.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"mpcnode/internal/numeric/neon"
)

const (
	value    = neon.ValueBytes
	register = neon.RegisterBytes
)

// Registers that are no part of a strip.
const (
	loaded neon.V = 29 + iota
	factor
	alpha
)

var (
	code       neon.Code
	parameters []string // of the function that is being written
	nextFree   neon.R
)

func main() {
	for _, kernel := range []func(){product, mulVec, mulTransVec, addScaled, eliminate, mirror, unzip, combine} {
		kernel()
		code.Line("RET")
	}
	stubs, err := os.ReadFile("kernels_amd64.go")
	err = errors.Join(err, os.WriteFile("kernels_arm64.go", stubs, 0o644))
	if err := errors.Join(err, os.WriteFile("kernels_arm64.s", []byte(neon.Header+code.String()), 0o644)); err != nil {
		log.Fatal(err)
	}
}

func function(name, names string) {
	parameters, nextFree = strings.Fields(names), 0
	code.Function(name, len(parameters), 0)
}

// variable returns a general register that the function does not use yet.
func variable() neon.R {
	if nextFree++; nextFree > 18 {
		log.Fatal("out of registers")
	}
	return nextFree - 1
}

func slot(name string) string {
	for i, parameter := range parameters {
		if parameter == name {
			return fmt.Sprintf("%s+%d(FP)", name, i*value)
		}
	}
	panic("no parameter " + name)
}

func param(name string) neon.R {
	r := variable()
	code.Line("MOVD %s, %v", slot(name), r)
	return r
}

// bytes loads a count of values as a count of bytes.
func bytes(name string) neon.R {
	r := param(name)
	code.Line("LSL $3, %v", r)
	return r
}

func scalar(d neon.V, name string) {
	code.Line("FMOVD %s, F%d", slot(name), d)
	code.Do(neon.Firsts, d, d, d)
}

func set(d, a neon.R)          { code.Line("MOVD %v, %v", a, d) }
func sum(d, a, b neon.R)       { code.Line("ADD %v, %v, %v", b, a, d) }
func advance(d, by neon.R)     { sum(d, d, by) }
func skip(d neon.R, bytes int) { code.Line("ADD $%d, %v", bytes, d) }

// strip is the next few registers' worth of a row, of which so many bytes are left. It may end on half a register.
type strip struct {
	registers neon.V
	left      neon.R
}

// strips writes the body for strips of up to so many registers, and moves the pointers on after each.
func strips(left neon.R, most int, body func(strip), pointers ...neon.R) {
	code.CountDown(left, most*register, func() {
		code.BySize(left, register, most, func(registers int) { body(strip{neon.V(registers), left}) })
		for _, p := range pointers {
			skip(p, most*register)
		}
	})
}

func at(base neon.R, j neon.V) string { return base.At(int(j) * register) }

// exactly does a transfer of register j that touches nothing past the strip's end.
func (s strip) exactly(j neon.V, transfer func(instruction string)) {
	if j < s.registers-1 {
		transfer("FMOVQ")
		return
	}
	code.IfAbove(s.left, int(j)*register+value, func() { transfer("FMOVQ") }, func() { transfer("FMOVD") })
}

func (s strip) store(base neon.R, first neon.V) {
	for j := range s.registers {
		s.exactly(j, func(move string) { code.Line("%s F%d, %s", move, first+j, at(base, j)) })
	}
}

// addScaledTo adds α times the first registers to the strip at an address.
func (s strip) addScaledTo(base neon.R) {
	for j := range s.registers {
		s.exactly(j, func(move string) {
			code.Line("%s %s, F%d", move, at(base, j), loaded)
			code.Do(neon.MulAdd, loaded, alpha, j)
			code.Line("%s F%d, %s", move, loaded, at(base, j))
		})
	}
}

func zero(count neon.V) {
	for j := range count {
		code.Zero(j)
	}
}
