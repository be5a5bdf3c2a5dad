// Package recording keeps what a node tells its observers in a ROS bag, and reads it again.
//
// The loops encode each tick and each plan into a wait-free ring. One goroutine takes the records from there
// to a file ([Record]), to an observer that may be slow ([Relay]), or nowhere until a safety stop ([Keep]).
//
// A record is a CBOR map, so every field has a name and a type. A reader passes over fields that it does not
// know, and takes one that is absent as zero. So a later release may add fields, provided that zero means what
// was done without them, but must never rename one or change its meaning. Anything else needs a new [Format],
// and a reader for the old. docs/recording.md lists the topics, and testdata has a bag of each format.
package recording

import (
	"mpcnode/internal/record/rosbag"
	"mpcnode/internal/transport/ros1/msg"
)

// Format is the version of the records.
const Format = 1

// The label of each record's msg.Packed.
const label = "cbor"

var (
	packedType = (*msg.Packed)(nil).Type()

	headerTopic = rosbag.Topic{Name: "/mpcnode/record/header", Type: packedType, Latched: true}
	tickTopic   = rosbag.Topic{Name: "/mpcnode/record/tick", Type: packedType}
	planTopic   = rosbag.Topic{Name: "/mpcnode/record/plan", Type: packedType}
	// The planner's checkpoints lie between its plans. The Commander's are in the ticks.
	plannerTopic = rosbag.Topic{Name: "/mpcnode/record/planner", Type: packedType}
	// A tick has its own goal. This copy is for a recording that begins after that tick.
	goalTopic = rosbag.Topic{Name: "/mpcnode/record/goal", Type: packedType, Latched: true}
)
