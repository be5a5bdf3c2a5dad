//go:build !amd64 && !arm64

package linalg

// These stand behind useVectors, which is false on this architecture.

func productVector(*float64, int, *float64, int, *float64, int, int, *float64, int, int, int, int, int, float64) {
}
func mulVecVector(*float64, *float64, int, *float64, int, int, float64)                {}
func mulTransVecVector(*float64, *float64, int, *float64, int, int, float64)           {}
func addScaledVector(*float64, int, *float64, int, *float64, int, int, int, float64)   {}
func mirrorVector(*float64, int, int)                                                  {}
func unzipVector(*float64, *float64, *float64, *float64, int, *float64, int, int, int) {}
func eliminateVector(*float64, int, int, int, *float64, float64, *float64)             {}
func combineVector(*float64, int, int, *float64, *int32, int)                          {}
