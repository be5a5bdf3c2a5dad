"""Writes and lists bags with ROS's own library.

    oracle.py write FOLDER   writes the same messages as none.bag, bz2.bag and lz4.bag, and as
                             open.bag, which is never closed
    oracle.py list BAG...    prints each bag's messages in the file's order, decoded and encoded again
    oracle.py publish        publishes joint states until it is stopped
"""
import io
import json
import os
import sys

import genpy
import rosbag
import rospy
from sensor_msgs.msg import JointState
from std_msgs.msg import String


def fill(bag):
    for i in range(60):
        stamp = genpy.Time(100, i * 10**6)
        state = JointState(name=["a", "b"], position=[i, -i])
        state.header.stamp = stamp
        late = genpy.Duration(0, 25 * 10**6 * (i % 7 == 3))
        bag.write("/robot/joints", state, stamp + late)
        if i % 20 == 19:
            bag.write("/gait", String("trot %d" % i), stamp)


def write(folder):
    for compression in ("none", "bz2", "lz4"):
        with rosbag.Bag(os.path.join(folder, compression + ".bag"), "w", compression, chunk_threshold=3000) as bag:
            fill(bag)
    bag = rosbag.Bag(os.path.join(folder, "open.bag"), "w", chunk_threshold=3000)
    fill(bag)
    bag._file.flush()
    os._exit(0)


def messages(path):
    with rosbag.Bag(path) as bag:
        for topic, (kind, data, md5, place, cls), t in sorted(bag.read_messages(raw=True), key=lambda m: m[1][3]):
            again = io.BytesIO()
            cls().deserialize(data).serialize(again)
            assert cls._md5sum == md5
            yield {"Topic": topic, "Type": kind, "Time": t.to_nsec(), "Data": again.getvalue().hex()}


def publish():
    rospy.init_node("robot")
    publisher = rospy.Publisher("/joints", JointState, queue_size=100)
    while not rospy.is_shutdown():
        state = JointState(name=["a"], position=[1.5])
        state.header.stamp = rospy.Time.now()
        publisher.publish(state)
        rospy.sleep(0.002)


if sys.argv[1] == "write":
    write(sys.argv[2])
elif sys.argv[1] == "list":
    json.dump([list(messages(path)) for path in sys.argv[2:]], sys.stdout)
else:
    publish()
