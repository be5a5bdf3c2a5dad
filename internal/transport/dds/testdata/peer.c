// A peer that knows the messages only as idlc's C structures. It answers each command with a state made from it.
#include <stdio.h>
#include <string.h>
#include <dds/dds.h>
#include "go2.h"
#include "peer.h"

// Bit by bit over a structure's words but the last, as the Go2's maker describes it.
static uint32_t crc(const void *message, size_t size) {
	uint32_t r = 0xFFFFFFFF, word;
	for (size_t at = 0; at + 4 < size; at += 4) {
		memcpy(&word, (const char *)message + at, 4);
		for (int bit = 31; bit >= 0; bit--) r = (r << 1) ^ ((r >> 31) != ((word >> bit) & 1) ? 0x04C11DB7 : 0);
	}
	return r;
}

static dds_entity_t participant;

static dds_entity_t endpoint(int writes, const dds_topic_descriptor_t *type, const char *name, dds_durability_kind_t durability) {
	dds_qos_t *qos = dds_create_qos();
	dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(1));
	dds_qset_durability(qos, durability);
	dds_entity_t topic = dds_create_topic(participant, type, name, NULL, NULL);
	return (writes ? dds_create_writer : dds_create_reader)(participant, topic, qos, NULL);
}

// Joins a half of switch_controller as rmw_cyclonedds does: with user data, and without type information.
static dds_entity_t half(int writes, const dds_topic_descriptor_t *layout, const char *name, const char *user_data) {
	dds_topic_descriptor_t type = {
		.m_size = layout->m_size, .m_align = layout->m_align, .m_flagset = layout->m_flagset & ~DDS_TOPIC_XTYPES_METADATA,
		.m_typename = writes ? "controller_manager_msgs::srv::dds_::SwitchController_Response_" : "controller_manager_msgs::srv::dds_::SwitchController_Request_",
		.m_nops = layout->m_nops, .m_ops = layout->m_ops, .m_meta = "",
	};
	dds_qos_t *qos = dds_create_qos();
	dds_qset_reliability(qos, DDS_RELIABILITY_RELIABLE, DDS_SECS(1));
	dds_qset_userdata(qos, user_data, strlen(user_data));
	return (writes ? dds_create_writer : dds_create_reader)(participant, dds_create_topic(participant, &type, name, NULL, NULL), qos, NULL);
}

static bool only(const dds_sequence_string *names, const char *name) { return names->_length == 1 && strcmp(names->_buffer[0], name) == 0; }

#define STRICT_SWAP(request) \
	(only(&request.activate_controllers, "new") && only(&request.deactivate_controllers, "older") && request.strictness == 2 && !request.activate_asap)

static int take(dds_entity_t reader, void *sample) {
	dds_sample_info_t info;
	return dds_take(reader, &sample, &info, 1, 1) > 0 && info.valid_data;
}

static void answer_go2(const unitree_go_msg_dds__LowCmd_ *command, dds_entity_t states) {
	static unitree_go_msg_dds__LowState_ state;
	for (int i = 0; i < 20; i++) {
		const unitree_go_msg_dds__MotorCmd_ *m = &command->motor_cmd[i];
		state.motor_state[i].q = m->q + 2 * m->kp;
		state.motor_state[i].dq = m->dq + 2 * m->kd;
		state.motor_state[i].tau_est = m->tau;
		state.motor_state[i].temperature = 30 + i;
	}
	state.imu_state.quaternion[0] = 1;
	state.imu_state.gyroscope[1] = 2;
	state.imu_state.accelerometer[2] = 3;
	state.bms_state.soc = 77;
	state.foot_force[3] = -5;
	state.wireless_remote[2] = 0x20;
	state.wireless_remote[3] = 0x02;
	state.power_v = 28.5;
	state.tick = crc(command, sizeof *command) == command->crc;
	state.crc = crc(&state, sizeof state);
	dds_write(states, &state);
}

static void answer_ur(const std_msgs_msg_dds__Float64MultiArray_ *command, dds_entity_t states) {
	char *names[] = {"elbow_joint", command->layout.dim._length ? command->layout.dim._buffer[0].label : ""};
	sensor_msgs_msg_dds__JointState_ state = {.header = {{12, 34}, "base"}, .name = {2, 2, names, false}, .velocity = command->data};
	dds_write(states, &state);
}

int main(void) {
	const dds_durability_kind_t fleeting = DDS_DURABILITY_VOLATILE;
	participant = dds_create_participant(0, NULL, NULL);
	dds_entity_t lowcmd = endpoint(0, &unitree_go_msg_dds__LowCmd__desc, "rt/lowcmd", fleeting);
	dds_entity_t lowstate = endpoint(1, &unitree_go_msg_dds__LowState__desc, "rt/lowstate", fleeting);
	dds_entity_t efforts = endpoint(0, &std_msgs_msg_dds__Float64MultiArray__desc, "rt/commands", fleeting);
	dds_entity_t joints = endpoint(1, &sensor_msgs_msg_dds__JointState__desc, "rt/joint_states", fleeting);
	dds_entity_t requests = endpoint(0, &unitree_api_msg_dds__Request__desc, "rt/api/motion_switcher/request", fleeting);
	dds_entity_t responses = endpoint(1, &unitree_api_msg_dds__Response__desc, "rt/api/motion_switcher/response", fleeting);
	dds_write(endpoint(1, &std_msgs_msg_dds__Bool__desc, "rt/running", DDS_DURABILITY_TRANSIENT_LOCAL), &(std_msgs_msg_dds__Bool_){true});
	const char *unhashed = "serviceid=1;", *hashed = "serviceid=2;typehash=RIHS01_00;";
	dds_entity_t humble_requests = half(0, &controller_manager_HumbleRequest_desc, "rq/humbleRequest", unhashed);
	dds_entity_t humble_replies = half(1, &controller_manager_HumbleResponse_desc, "rr/humbleReply", unhashed);
	dds_entity_t jazzy_requests = half(0, &controller_manager_JazzyRequest_desc, "rq/jazzyRequest", hashed);
	dds_entity_t jazzy_replies = half(1, &controller_manager_JazzyResponse_desc, "rr/jazzyReply", hashed);
	half(0, &controller_manager_JazzyRequest_desc, "rq/foreignRequest", "typehash=RIHS01_00;");
	puts("ready");
	fflush(stdout);

	static unitree_go_msg_dds__LowCmd_ command;
	static std_msgs_msg_dds__Float64MultiArray_ effort;
	static unitree_api_msg_dds__Request_ request;
	static controller_manager_HumbleRequest humble;
	static controller_manager_JazzyRequest jazzy;
	for (;; dds_sleepfor(DDS_MSECS(1))) {
		if (take(humble_requests, &humble)) dds_write(humble_replies, &(controller_manager_HumbleResponse){humble.call, STRICT_SWAP(humble)});
		if (take(jazzy_requests, &jazzy)) dds_write(jazzy_replies, &(controller_manager_JazzyResponse){jazzy.call, STRICT_SWAP(jazzy), "a reason"});
		if (take(lowcmd, &command)) answer_go2(&command, lowstate);
		if (take(efforts, &effort)) answer_ur(&effort, joints);
		if (take(requests, &request)) {
			int code = request.header.identity.api_id == 1001 ? 0 : 7002;
			dds_write(responses, &(unitree_api_msg_dds__Response_){.header = {request.header.identity, {code}}, .data = request.parameter});
		}
	}
}
