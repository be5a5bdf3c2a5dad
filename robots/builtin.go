package robots

import (
	"embed"
	"strings"
)

//go:embed descriptions/*.urdf
var descriptions embed.FS

func builtinURDF(name string) ([]byte, bool) {
	urdf, err := descriptions.ReadFile("descriptions/" + name + ".urdf")
	return urdf, err == nil
}

func builtinNames() []string {
	files, _ := descriptions.ReadDir("descriptions") // the compiler has checked that it is there
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = strings.TrimSuffix(file.Name(), ".urdf")
	}
	return names
}
