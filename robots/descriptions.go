package robots

// Descriptions returns the URDF of each built-in robot, by the name that Load takes.
func Descriptions() map[string][]byte {
	all := map[string][]byte{}
	for _, name := range builtinNames() {
		all[name], _ = builtinURDF(name)
	}
	return all
}
