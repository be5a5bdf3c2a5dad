package testenv

import "time"

// referenceYardstick is what Yardstick gives on the core for which all published times are stated.
const referenceYardstick = 16 * time.Microsecond

const yardstickSize = 36

var left, right, product [yardstickSize][yardstickSize]float64

// Yardstick times a 36×36 matrix product in plain Go, four columns at a time. A shared machine can
// halve its speed within a minute, and this slows down with it much as a solver does.
func Yardstick() time.Duration {
	for i := range left {
		for j := range left[i] {
			left[i][j], right[i][j] = float64(i+j), 1/float64(1+i+j)
		}
	}
	const repeats = 3000
	start := time.Now()
	for range repeats {
		multiplyPlainly()
	}
	return time.Since(start) / repeats
}

func multiplyPlainly() {
	for row := range yardstickSize {
		for col := 0; col < yardstickSize; col += 4 {
			var a, b, c, d float64
			for k := range yardstickSize {
				factor := left[row][k]
				a += factor * right[k][col]
				b += factor * right[k][col+1]
				c += factor * right[k][col+2]
				d += factor * right[k][col+3]
			}
			*(*[4]float64)(product[row][col:]) = [4]float64{a, b, c, d}
		}
	}
}

// Scale runs a measurement between two yardsticks, and returns the factor that takes its times to the reference core.
func Scale(measure func()) float64 {
	before := Yardstick()
	measure()
	return 2 * float64(referenceYardstick) / float64(before+Yardstick())
}
