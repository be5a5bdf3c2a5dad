package msg

import "time"

var (
	goalIDType     = Define("actionlib_msgs/GoalID", "time stamp; string id")
	goalStatusType = Define("actionlib_msgs/GoalStatus", `uint8 PENDING=0; uint8 ACTIVE=1; uint8 PREEMPTED=2
		uint8 SUCCEEDED=3; uint8 ABORTED=4; uint8 REJECTED=5; uint8 PREEMPTING=6; uint8 RECALLING=7; uint8 RECALLED=8
		uint8 LOST=9; GoalID goal_id; uint8 status; string text`, goalIDType)
	goalStatusesType = Define("actionlib_msgs/GoalStatusArray", "Header header; GoalStatus[] status_list", headerType, goalStatusType)

	toleranceType = Define("control_msgs/JointTolerance", "string name; float64 position; float64 velocity; float64 acceleration")

	followGoalType = actionPart("Goal", "actionlib_msgs/GoalID goal_id", "goal", `trajectory_msgs/JointTrajectory trajectory
		JointTolerance[] path_tolerance; JointTolerance[] goal_tolerance; duration goal_time_tolerance`)
	followResultType = actionPart("Result", "actionlib_msgs/GoalStatus status", "result", `int32 SUCCESSFUL=0
		int32 INVALID_GOAL=-1; int32 INVALID_JOINTS=-2; int32 OLD_HEADER_TIMESTAMP=-3; int32 PATH_TOLERANCE_VIOLATED=-4
		int32 GOAL_TOLERANCE_VIOLATED=-5; int32 error_code; string error_string`)
	followFeedbackType = actionPart("Feedback", "actionlib_msgs/GoalStatus status", "feedback", `Header header
		string[] joint_names; trajectory_msgs/JointTrajectoryPoint desired; trajectory_msgs/JointTrajectoryPoint actual
		trajectory_msgs/JointTrajectoryPoint error`)
)

// actionPart describes a part of control_msgs/FollowJointTrajectory, in the envelope that actionlib gives it.
func actionPart(part, label, field, fields string) *Type {
	const action = "FollowJointTrajectory"
	content := Define("control_msgs/"+action+part, fields, headerType, trajectoryType, trajectoryPointType, toleranceType)
	return Define("control_msgs/"+action+"Action"+part, "Header header;"+label+";"+action+part+" "+field,
		headerType, goalIDType, goalStatusType, content)
}

// GoalID is actionlib_msgs/GoalID.
type GoalID struct {
	Stamp Time
	ID    string
}

func (*GoalID) Type() *Type { return goalIDType }

func (m *GoalID) Layout(c Codec) Codec {
	c.Time(&m.Stamp)
	c.String(&m.ID)
	return c
}

// GoalState is how far a goal has come.
type GoalState uint8

// The states that a server without a queue reports.
const (
	GoalActive GoalState = 1 + iota
	GoalPreempted
	GoalSucceeded
	GoalAborted
	GoalRejected
)

// GoalStatus is actionlib_msgs/GoalStatus.
type GoalStatus struct {
	Goal  GoalID
	State GoalState
	Text  string
}

func (s *GoalStatus) layout(c *Codec) {
	*c = s.Goal.Layout(*c)
	c.Uint8((*uint8)(&s.State))
	c.String(&s.Text)
}

// GoalStatusArray is actionlib_msgs/GoalStatusArray.
type GoalStatusArray struct {
	Header Header
	Goals  []GoalStatus
}

func (*GoalStatusArray) Type() *Type { return goalStatusesType }

func (m *GoalStatusArray) Layout(c Codec) Codec {
	m.Header.layout(&c)
	for i := range Slice(&c, &m.Goals, 17) {
		m.Goals[i].layout(&c)
	}
	return c
}

// JointTolerance is control_msgs/JointTolerance. Zero asks for the default, and a negative number for none.
type JointTolerance struct {
	Name                             string
	Position, Velocity, Acceleration float64
}

// FollowGoal is control_msgs/FollowJointTrajectoryActionGoal.
type FollowGoal struct {
	Header                       Header
	Goal                         GoalID
	Trajectory                   JointTrajectory
	PathTolerance, GoalTolerance []JointTolerance
	TimeTolerance                time.Duration
}

func (*FollowGoal) Type() *Type { return followGoalType }

func (m *FollowGoal) Layout(c Codec) Codec {
	m.Header.layout(&c)
	c = m.Trajectory.Layout(m.Goal.Layout(c))
	for _, list := range [...]*[]JointTolerance{&m.PathTolerance, &m.GoalTolerance} {
		for i := range Slice(&c, list, 28) {
			t := &(*list)[i]
			c.String(&t.Name)
			c.Float64(&t.Position, &t.Velocity, &t.Acceleration)
		}
	}
	c.Duration(&m.TimeTolerance)
	return c
}

// FollowCode is the outcome of a FollowGoal.
type FollowCode int32

// The outcomes.
const (
	Successful FollowCode = -iota
	InvalidGoal
	InvalidJoints
	OldHeaderTimestamp
	PathToleranceViolated
	GoalToleranceViolated
)

// FollowResult is control_msgs/FollowJointTrajectoryActionResult.
type FollowResult struct {
	Header Header
	Status GoalStatus
	Code   FollowCode
	Text   string
}

func (*FollowResult) Type() *Type { return followResultType }

func (m *FollowResult) Layout(c Codec) Codec {
	m.Header.layout(&c)
	m.Status.layout(&c)
	code := uint32(m.Code)
	if c.Uint32(&code); c.decoding {
		m.Code = FollowCode(code)
	}
	c.String(&m.Text)
	return c
}

// FollowFeedback is control_msgs/FollowJointTrajectoryActionFeedback.
type FollowFeedback struct {
	Header                 Header
	Status                 GoalStatus
	Sampled                Header
	JointNames             []string
	Desired, Actual, Error JointTrajectoryPoint
}

func (*FollowFeedback) Type() *Type { return followFeedbackType }

func (m *FollowFeedback) Layout(c Codec) Codec {
	m.Header.layout(&c)
	m.Status.layout(&c)
	m.Sampled.layout(&c)
	c.Strings(&m.JointNames)
	m.Desired.layout(&c)
	m.Actual.layout(&c)
	m.Error.layout(&c)
	return c
}
