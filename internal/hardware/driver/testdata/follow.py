"""Drives the node's FollowJointTrajectory action with actionlib's own client, as MoveIt would.

Debian has no control_msgs, so genpy makes the types from the node's own definition, in the file that is the argument.
The md5 sum of the whole action shows that it is control_msgs'.
"""
import sys

import actionlib
import genpy.dynamic
import rospy
from actionlib_msgs.msg import GoalStatus
from sensor_msgs.msg import JointState

NAMES = ["wrist_3_joint", "wrist_2_joint", "wrist_1_joint", "elbow_joint", "shoulder_lift_joint", "shoulder_pan_joint"]
ACTION = "control_msgs/FollowJointTrajectoryAction"

types = genpy.dynamic.generate_dynamic(ACTION, open(sys.argv[1]).read())
assert types[ACTION]._md5sum == "bc4f9b743838566551c0390c65f1a248", types[ACTION]._md5sum
Goal, Point = types["control_msgs/FollowJointTrajectoryGoal"], types["trajectory_msgs/JointTrajectoryPoint"]

rospy.init_node("follow")
client = actionlib.SimpleActionClient("mpcnode/follow_joint_trajectory", types[ACTION])
assert client.wait_for_server(rospy.Duration(60))


def where():
    state = rospy.wait_for_message("joint_states", JointState)
    return [state.position[state.name.index(name)] for name in NAMES]


def goal(*points, names=NAMES):
    g = Goal()
    g.trajectory.joint_names = names
    g.trajectory.points = [Point(positions=q, time_from_start=rospy.Duration(t)) for t, q in points]
    return g


def expect(state, code):
    assert client.wait_for_result(rospy.Duration(60))
    assert (client.get_state(), client.get_result().error_code) == (state, code), (client.get_state(), client.get_result())


home, feedback = where(), []
corner, end = [q + 0.3 for q in home], [q + 0.3 * (-1) ** i for i, q in enumerate(home)]
client.send_goal(goal((0.6, corner), (1.4, end)), feedback_cb=feedback.append)
expect(GoalStatus.SUCCEEDED, 0)
assert max(abs(a - b) for a, b in zip(where(), end)) < 0.003, where()
assert max(f.actual.positions[f.joint_names.index(NAMES[1])] for f in feedback) > corner[1] - 0.03, "it cut the corner"

client.send_goal(goal((1, home[1:]), names=NAMES[1:]))
expect(GoalStatus.REJECTED, -2)

client.send_goal(goal((20, home)))
rospy.sleep(0.3)
client.cancel_goal()
expect(GoalStatus.PREEMPTED, 0)

strict = goal((0.5, home))
strict.path_tolerance = [types["control_msgs/JointTolerance"](name=NAMES[3], position=1e-9)]
client.send_goal(strict)
expect(GoalStatus.ABORTED, -4)

client.send_goal(goal((20, home)))
rospy.sleep(0.2)
print("stop it now")
expect(GoalStatus.ABORTED, -4)
