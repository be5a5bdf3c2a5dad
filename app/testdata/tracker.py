"""Reports a ball that bobs in an arm's way. The parameter /tracker spoils the reports."""

import math

import rospy
from nav_msgs.msg import Odometry


def main() -> None:
    rospy.init_node("tracker")
    topic = rospy.Publisher("ball", Odometry, queue_size=1)
    rate = rospy.Rate(50)
    while not rospy.is_shutdown():
        now, fault = rospy.Time.now(), rospy.get_param("/tracker", "")
        report = Odometry()
        report.header.stamp = now
        report.header.frame_id = "map" if fault == "frame" else "base_link"
        if fault == "stale":
            report.header.stamp = rospy.Time.from_sec(max(now.to_sec() - 2, 1e-3))
        position = report.pose.pose.position
        position.x = math.nan if fault == "nan" else 0.56
        position.z = 0.4 + 0.1 * math.sin(2 * now.to_sec())
        report.twist.twist.linear.z = 0.2 * math.cos(2 * now.to_sec())
        topic.publish(report)
        rate.sleep()


main()
