package app

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"mpcnode/robots"
	"mpcnode/ros"
)

type installCommand struct {
	Folder string `arg:"" type:"path" help:"The package's folder, such as ~/catkin_ws/src/mpcnode. It is made, or brought up to date."`
}

func (i *installCommand) Run(env *environment) error {
	entries, _ := os.ReadDir(i.Folder) // writing tells what else is wrong with it
	manifest, _ := os.ReadFile(filepath.Join(i.Folder, "package.xml"))
	if len(entries) > 0 && !bytes.Contains(manifest, []byte("<name>mpcnode</name>")) {
		return fmt.Errorf("%s holds something else: name a new folder, such as %s", i.Folder, filepath.Join(i.Folder, "mpcnode"))
	}
	if err := i.install(); err != nil {
		return failure{err}
	}
	fmt.Fprintf(env.stdout, "Installed the ROS package in %s.\nUnless that is in a workspace that you source, add it to ROS_PACKAGE_PATH.\n", i.Folder)
	return nil
}

func (i *installCommand) install() error {
	err := fs.WalkDir(ros.Files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		text, _ := ros.Files.ReadFile(name) // embedded, so it is there
		return writeWhole(filepath.Join(i.Folder, name), text, 0o644)
	})
	if err != nil {
		return err
	}
	for name, urdf := range robots.Descriptions() {
		if err := writeWhole(filepath.Join(i.Folder, "urdf", name+".urdf"), visible(urdf), 0o644); err != nil {
			return err
		}
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	program, err := os.ReadFile(self)
	if err != nil {
		return err
	}
	return writeWhole(filepath.Join(i.Folder, "mpcnode"), program, 0o755)
}

var collision = regexp.MustCompile(`(?s)<collision>(.*?)</collision>`)

// visible gives RViz a built-in robot's collision shapes to draw, since it has no meshes.
func visible(urdf []byte) []byte {
	return collision.ReplaceAll(urdf, []byte(`$0<visual>$1<material name="steel"><color rgba="0.6 0.7 0.8 1"/></material></visual>`))
}
