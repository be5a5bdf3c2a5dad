// Package ros holds the files of the ROS 1 package, which `mpcnode install-ros` puts in place.
package ros

import "embed"

// Files are the package's manifest, its launch files and its RViz layouts.
//
//go:embed package.xml launch rviz
var Files embed.FS
