package msg

var pathType = Define("nav_msgs/Path", "Header header; geometry_msgs/PoseStamped[] poses", headerType, poseStampedType)

// Path is nav_msgs/Path.
type Path struct {
	Header Header
	Poses  []PoseStamped
}

func (*Path) Type() *Type { return pathType }

func (m *Path) Layout(c Codec) Codec {
	m.Header.layout(&c)
	for i := range Slice(&c, &m.Poses, 72) {
		c = m.Poses[i].Layout(c)
	}
	return c
}
