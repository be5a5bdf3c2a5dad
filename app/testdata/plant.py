"""An arm on ROS that shares no code with mpcnode: plant.py ARM.urdf RATE POSITION...

Its links are exactly the URDF's, with no rotors and no friction. It sends its joints in alphabetical order,
with one that is not the arm's, and applies only the effort of a command. It stands still until the first.
"""
import sys
import threading
import time
import xml.etree.ElementTree as ET

import numpy as np
import rospy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState


def skew(a):
    return np.array([[0, -a[2], a[1]], [a[2], 0, -a[0]], [-a[1], a[0], 0]])


def turn(axis, angle):
    k = skew(axis)
    return np.eye(3) + np.sin(angle) * k + (1 - np.cos(angle)) * k @ k


def triple(element, name):
    return np.array((element.get(name, "0 0 0") if element is not None else "0 0 0").split(), float)


class Link:
    """A revolute joint and the link that it moves. Spatial vectors have the angular part first."""

    def __init__(self, urdf, joint):
        self.name, origin = joint.get("name"), joint.find("origin")
        roll, pitch, yaw = triple(origin, "rpy")
        self.rotation = turn([0, 0, 1], yaw) @ turn([0, 1, 0], pitch) @ turn([1, 0, 0], roll)
        self.offset, self.axis = skew(triple(origin, "xyz")), triple(joint.find("axis"), "xyz")
        inertial = urdf.find("link[@name='%s']/inertial" % joint.find("child").get("link"))
        mass, c = float(inertial.find("mass").get("value")), skew(triple(inertial.find("origin"), "xyz"))
        tensor = np.array([[float(inertial.find("inertia").get("i" + "".join(sorted(a + b)))) for b in "xyz"] for a in "xyz"])
        self.inertia = np.block([[tensor - mass * c @ c, mass * c], [-mass * c, mass * np.eye(3)]])


def accelerate(links, q, v, torque):
    """Sums each link's share of the mass matrix and of the bias forces, through its Jacobian."""
    n = len(links)
    jacobian, bias, mass, forces = np.zeros((6, n)), np.array([0, 0, 0, 0, 0, 9.81]), np.zeros((n, n)), np.zeros(n)
    carry, cross = np.zeros((6, 6)), np.zeros((6, 6))
    for i, link in enumerate(links):
        carry[:3, :3] = carry[3:, 3:] = back = (link.rotation @ turn(link.axis, q[i])).T
        carry[3:, :3] = -back @ link.offset
        jacobian = carry @ jacobian
        jacobian[:3, i] = link.axis
        twist = jacobian @ v
        cross[:3, :3] = cross[3:, 3:] = skew(twist[:3])
        cross[3:, :3] = skew(twist[3:])
        bias = carry @ bias + cross @ jacobian[:, i] * v[i]
        mass += jacobian.T @ link.inertia @ jacobian
        forces += jacobian.T @ (link.inertia @ bias - cross.T @ link.inertia @ twist)
    return np.linalg.solve(mass, torque - forces)


def main():
    urdf, period = ET.parse(sys.argv[1]).getroot(), 1 / float(sys.argv[2])
    links = [Link(urdf, joint) for joint in urdf.findall("joint[@type='revolute']")]
    names = [link.name for link in links]
    order = np.argsort(names)
    q, v = np.array(sys.argv[3:], float), np.zeros(len(links))
    torque, answered = None, threading.Event()

    def take(command):
        nonlocal torque
        torque = np.array([command.effort[command.name.index(name)] for name in names])
        answered.set()

    rospy.init_node("python_plant")
    clock = rospy.Publisher("/clock", Clock, queue_size=1) if rospy.get_param("/use_sim_time", False) else None
    states = rospy.Publisher("joint_states", JointState, queue_size=1, tcp_nodelay=True)
    rospy.Subscriber("joint_commands", JointState, take, queue_size=1, tcp_nodelay=True)
    now = 1.0 if clock else time.time()
    while not rospy.is_shutdown():
        began = time.time()
        dt = period if clock else began - now
        now += dt
        if torque is not None:  # the midpoint rule; after a stall of this process the arm has been stalled too
            h = min(dt, 2 * period)
            a = accelerate(links, q, v, torque)
            a = accelerate(links, q + h / 2 * v, v + h / 2 * a, torque)
            q, v = q + h * (v + h / 2 * a), v + h * a
        state = JointState(name=["a_finger"] + sorted(names), position=[0.0, *q[order]], velocity=[0.0, *v[order]])
        state.header.stamp = rospy.Time.from_sec(now)
        answered.clear()
        if clock:
            clock.publish(state.header.stamp)
        states.publish(state)
        if clock:
            answered.wait(0.1)
        time.sleep(max(0, began + period - time.time()))


main()
