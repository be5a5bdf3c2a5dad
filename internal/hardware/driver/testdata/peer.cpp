// A roscpp node that starts the controller, and waits for its commands.
#include <cstdio>
#include <ros/ros.h>
#include <sensor_msgs/JointState.h>
#include <std_srvs/Trigger.h>

int main(int argc, char **argv) {
	ros::init(argc, argv, "peer");
	ros::NodeHandle node;
	std_srvs::Trigger start;
	if (!ros::service::waitForService("mpcnode/start") || !ros::service::call("mpcnode/start", start) || !start.response.success) return 1;
	auto command = ros::topic::waitForMessage<sensor_msgs::JointState>("joint_commands", node);
	std::printf("%zu efforts, the first for %s\n", command->effort.size(), command->name[0].c_str());
}
