package msg

var (
	vector3Type     = Define("geometry_msgs/Vector3", "float64 x; float64 y; float64 z")
	pointType       = Define("geometry_msgs/Point", "float64 x; float64 y; float64 z")
	quaternionType  = Define("geometry_msgs/Quaternion", "float64 x; float64 y; float64 z; float64 w")
	poseType        = Define("geometry_msgs/Pose", "Point position; Quaternion orientation", pointType, quaternionType)
	poseStampedType = Define("geometry_msgs/PoseStamped", "Header header; Pose pose", headerType, poseType)
	twistType       = Define("geometry_msgs/Twist", "Vector3 linear; Vector3 angular", vector3Type)

	poseCovarianceType  = Define("geometry_msgs/PoseWithCovariance", "Pose pose; float64[36] covariance", poseType)
	twistCovarianceType = Define("geometry_msgs/TwistWithCovariance", "Twist twist; float64[36] covariance", twistType)
	odometryType        = Define("nav_msgs/Odometry", `Header header; string child_frame_id
		geometry_msgs/PoseWithCovariance pose; geometry_msgs/TwistWithCovariance twist`,
		headerType, poseCovarianceType, twistCovarianceType)

	transformType = Define("geometry_msgs/Transform", "Vector3 translation; Quaternion rotation",
		vector3Type, quaternionType)
	transformStampedType = Define("geometry_msgs/TransformStamped",
		"Header header; string child_frame_id; Transform transform", headerType, transformType)
	tfType = Define("tf2_msgs/TFMessage", "geometry_msgs/TransformStamped[] transforms", transformStampedType)
)

// Vector3 is geometry_msgs/Vector3 or Point.
type Vector3 struct{ X, Y, Z float64 }

func (v *Vector3) layout(c *Codec) { c.Float64(&v.X, &v.Y, &v.Z) }

// Quaternion is geometry_msgs/Quaternion. Its zero value is no rotation at all: the identity has W = 1.
type Quaternion struct{ X, Y, Z, W float64 }

func (q *Quaternion) layout(c *Codec) { c.Float64(&q.X, &q.Y, &q.Z, &q.W) }

// Pose is geometry_msgs/Pose or Transform.
type Pose struct {
	Position    Vector3 // m
	Orientation Quaternion
}

func (p *Pose) layout(c *Codec) {
	p.Position.layout(c)
	p.Orientation.layout(c)
}

// PoseStamped is geometry_msgs/PoseStamped.
type PoseStamped struct {
	Header Header
	Pose   Pose
}

func (*PoseStamped) Type() *Type { return poseStampedType }

func (m *PoseStamped) Layout(c Codec) Codec {
	m.Header.layout(&c)
	m.Pose.layout(&c)
	return c
}

// Twist is geometry_msgs/Twist, in m/s and rad/s.
type Twist struct{ Linear, Angular Vector3 }

func (*Twist) Type() *Type { return twistType }

func (m *Twist) Layout(c Codec) Codec {
	m.Linear.layout(&c)
	m.Angular.layout(&c)
	return c
}

// Odometry is nav_msgs/Odometry. Covariances are 6×6 by rows, translation first.
type Odometry struct {
	Header          Header
	ChildFrameID    string
	Pose            Pose // in Header.FrameID
	PoseCovariance  [36]float64
	Twist           Twist // in ChildFrameID
	TwistCovariance [36]float64
}

func (*Odometry) Type() *Type { return odometryType }

func (m *Odometry) Layout(c Codec) Codec {
	m.Header.layout(&c)
	c.String(&m.ChildFrameID)
	m.Pose.layout(&c)
	c.Float64Array(m.PoseCovariance[:])
	c = m.Twist.Layout(c)
	c.Float64Array(m.TwistCovariance[:])
	return c
}

// TFMessage is tf2_msgs/TFMessage.
type TFMessage struct{ Transforms []TransformStamped }

// TransformStamped is geometry_msgs/TransformStamped.
type TransformStamped struct {
	Header       Header
	ChildFrameID string
	Transform    Pose // of the child, in Header.FrameID
}

func (*TFMessage) Type() *Type { return tfType }

func (m *TFMessage) Layout(c Codec) Codec {
	for i := range Slice(&c, &m.Transforms, 76) {
		t := &m.Transforms[i]
		t.Header.layout(&c)
		c.String(&t.ChildFrameID)
		t.Transform.layout(&c)
	}
	return c
}
