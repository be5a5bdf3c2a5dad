//go:build !amd64

package linalg

// These stand behind useAVX2, which is false on this architecture.

func productAVX2(*float64, int, *float64, int, *float64, int, int, *float64, int, int, int, int, int, float64) {
}
func mulVecAVX2(*float64, *float64, int, *float64, int, int, float64)                {}
func mulTransVecAVX2(*float64, *float64, int, *float64, int, int, float64)           {}
func addScaledAVX2(*float64, int, *float64, int, *float64, int, int, int, float64)   {}
func mirrorAVX2(*float64, int, int)                                                  {}
func unzipAVX2(*float64, *float64, *float64, *float64, int, *float64, int, int, int) {}
func eliminateAVX2(*float64, int, int, int, *float64, float64, *float64)             {}
func combineAVX2(*float64, int, int, *float64, *int32, int)                          {}
