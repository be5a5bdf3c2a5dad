// Package spelling says what a misspelt name may have been meant as.
package spelling

import (
	"fmt"
	"strings"
)

// Suggest names the known word that is nearest to a wrong one, or else all of them.
func Suggest(word string, known []string) string {
	if near, ok := Nearest(word, known); ok {
		return fmt.Sprintf("did you mean %q?", near)
	}
	return fmt.Sprintf("there are %.400s", strings.Join(known, ", "))
}

// Nearest returns the known word that is the fewest edits away, if it is near enough to be a slip.
func Nearest(word string, known []string) (best string, ok bool) {
	if len(word) > 200 {
		return "", false
	}
	fewest := max(len(word)/3, 2) + 1
	for _, candidate := range known {
		if n := edits(strings.ToLower(word), strings.ToLower(candidate)); n < fewest {
			best, fewest, ok = candidate, n, true
		}
	}
	return best, ok
}

// edits returns the Levenshtein distance between a and b.
func edits(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
