"""A rospy peer: it answers each command with a state of twice the effort, and offers and calls services."""
import rospy
from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger

rospy.init_node("peer")
states = rospy.Publisher("joint_states", JointState, queue_size=10, latch=True)


def answer(command):
    states.publish(JointState(header=command.header, name=command.name, effort=[2 * e for e in command.effort]))


def refuse(_):
    raise rospy.ServiceException("not now")


def relay(_):
    start = rospy.ServiceProxy("n/start", Trigger, persistent=True)
    return True, start().message + " and " + start().message


rospy.Service("~refuse", Trigger, refuse)
rospy.Service("~relay", Trigger, relay)
rospy.Subscriber("joint_commands", JointState, answer)
rospy.spin()
