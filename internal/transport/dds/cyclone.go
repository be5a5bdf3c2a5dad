//go:build dds

package dds

/*
#cgo LDFLAGS: -lddsc
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <dds/dds.h>
#include <dds/ddsi/ddsi_cdrstream.h>
#include <dds/ddsi/ddsi_serdata.h>
#include "go2.h"
#include "named.h"

// The library gives no way to write serialised data of a generated type, so it goes through a C sample.
static dds_return_t write_bytes(dds_entity_t writer, const dds_topic_descriptor_t *type, void *sample, const void *bytes, uint32_t size) {
	dds_istream_t stream;
	dds_istream_init(&stream, size, bytes, 1);
	dds_stream_read(&stream, sample, type->m_ops);
	return dds_write(writer, sample);
}

// Waits for a message that fits, and returns its size; or -1 once the reader is gone.
// The library has put it into this machine's byte order.
static int take_bytes(dds_entity_t reader, dds_entity_t waitset, void *bytes, uint32_t room, dds_instance_handle_t *writer) {
	enum { header = 4 };
	for (;;) {
		struct ddsi_serdata *data;
		dds_sample_info_t info;
		dds_return_t taken = dds_takecdr(reader, &data, 1, &info, DDS_ANY_STATE);
		if (taken < 0 || (taken == 0 && dds_waitset_wait(waitset, NULL, 0, DDS_INFINITY) < 0)) return -1;
		if (taken == 0) continue;
		uint32_t size = info.valid_data ? ddsi_serdata_size(data) - header : UINT32_MAX;
		if (size <= room) ddsi_serdata_to_ser(data, header, size, bytes);
		ddsi_serdata_unref(data);
		*writer = info.publication_handle;
		if (size <= room) return (int)size;
	}
}

static int count_readers(dds_entity_t writer) { return dds_get_matched_subscriptions(writer, NULL, 0); }

// Returns the user data of the i-th reader that matches, for dds_free; or NULL if there is none.
static char *reader_data(dds_entity_t writer, int i) {
	enum { most = 16 };
	dds_instance_handle_t readers[most];
	if (i >= most || i >= dds_get_matched_subscriptions(writer, readers, most)) return NULL;
	dds_builtintopic_endpoint_t *reader = dds_get_matched_subscription_data(writer, readers[i]);
	if (reader == NULL) return NULL;
	void *text = NULL; // the library ends it with a zero
	size_t size;
	dds_qget_userdata(reader->qos, &text, &size);
	dds_builtintopic_free_endpoint(reader);
	return text;
}

// Writes "program (pid 12 on host)" if a participant says that much of itself, as those on Cyclone do.
static void name_process(dds_entity_t participant, dds_instance_handle_t other, char *text, size_t room) {
	dds_entity_t reader = dds_create_reader(participant, DDS_BUILTIN_TOPIC_DCPSPARTICIPANT, NULL, NULL);
	void *sample = NULL;
	dds_sample_info_t info;
	if (dds_read_instance(reader, &sample, &info, 1, 1, other) == 1) {
		const dds_qos_t *qos = ((dds_builtintopic_participant_t *)sample)->qos;
		char *name = NULL, *pid = NULL, *host = NULL;
		if (info.valid_data && dds_qget_prop(qos, "__ProcessName", &name) && dds_qget_prop(qos, "__Pid", &pid) && dds_qget_prop(qos, "__Hostname", &host))
			snprintf(text, room, "%s (pid %s on %s)", name, pid, host);
		dds_free(name);
		dds_free(pid);
		dds_free(host);
		dds_return_loan(reader, &sample, 1);
	}
	dds_delete(reader);
}

// Finds a matched writer's GUID and its process. What cannot be found is left as it is.
static void identify(dds_entity_t reader, dds_instance_handle_t writer, uint8_t *guid, char *process, size_t room) {
	dds_builtintopic_endpoint_t *endpoint = dds_get_matched_publication_data(reader, writer);
	if (endpoint == NULL) return;
	memcpy(guid, endpoint->key.v, sizeof endpoint->key.v);
	name_process(dds_get_participant(reader), endpoint->participant_instance_handle, process, room);
	dds_builtintopic_free_endpoint(endpoint);
}
*/
import "C"

import (
	"errors"
	"fmt"
	"unsafe"

	"golang.org/x/sys/cpu"
)

var descriptors = []*C.dds_topic_descriptor_t{
	&C.unitree_go_msg_dds__LowCmd__desc, &C.unitree_go_msg_dds__LowState__desc,
	&C.unitree_api_msg_dds__Request__desc, &C.unitree_api_msg_dds__Response__desc,
	&C.std_msgs_msg_dds__Bool__desc, &C.std_msgs_msg_dds__Float64__desc, &C.std_msgs_msg_dds__Float64MultiArray__desc,
	&C.sensor_msgs_msg_dds__JointState__desc, &C.geometry_msgs_msg_dds__PoseStamped__desc,
	&C.ur_dashboard_msgs_msg_dds__SafetyMode__desc, &C.ur_dashboard_msgs_msg_dds__RobotMode__desc,
	&C.std_srvs_srv_dds__Trigger_Request__desc, &C.std_srvs_srv_dds__Trigger_Response__desc,
	&C.controller_manager_msgs_srv_dds__SwitchController_Request__desc, &C.controller_manager_msgs_srv_dds__SwitchController_Response__desc,
}

func available() error {
	if cpu.IsBigEndian {
		return errors.New("DDS needs a little-endian machine")
	}
	return nil
}

// made turns what the library returns for a new entity into a handle or an error.
func made(entity C.dds_entity_t) (handle, error) {
	if entity < 0 {
		return 0, errors.New(C.GoString(C.dds_strretcode(entity)))
	}
	return handle(entity), nil
}

func (h handle) c() C.dds_entity_t { return C.dds_entity_t(h) }

func (h handle) remove() { C.dds_delete(h.c()) }

func (p *Participant) open(domain int, settings string) (err error) {
	text := C.CString(settings)
	defer C.free(unsafe.Pointer(text))
	if p.domain, err = made(C.dds_create_domain(C.dds_domainid_t(domain), text)); err != nil {
		return err
	}
	if p.entity, err = made(C.dds_create_participant(C.dds_domainid_t(domain), nil, nil)); err != nil {
		p.domain.remove()
	}
	return err
}

func (p *Participant) topic(name, kind string) (handle, *C.dds_topic_descriptor_t, error) {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	for _, d := range descriptors {
		if C.GoString(d.m_typename) == kind {
			topic, err := made(C.dds_create_topic(p.entity.c(), d, text, nil, nil))
			return topic, d, err
		}
	}
	return 0, nil, fmt.Errorf("the type %s is in no IDL file", kind)
}

const queueDepth = 16

// qos returns settings that the caller must delete.
func (d Delivery) qos(writing bool) *C.dds_qos_t {
	qos, plain := C.dds_create_qos(), C.dds_data_representation_id_t(C.DDS_DATA_REPRESENTATION_XCDR1)
	C.dds_qset_data_representation(qos, 1, &plain)
	C.dds_qset_ignorelocal(qos, C.DDS_IGNORELOCAL_PARTICIPANT)
	C.dds_qset_history(qos, C.DDS_HISTORY_KEEP_LAST, 1)
	C.dds_qset_reliability(qos, C.DDS_RELIABILITY_RELIABLE, 0)
	switch {
	case d == Newest && !writing:
		C.dds_qset_reliability(qos, C.DDS_RELIABILITY_BEST_EFFORT, 0)
	case d == Latched:
		C.dds_qset_durability(qos, C.DDS_DURABILITY_TRANSIENT_LOCAL)
	case d == Queued:
		C.dds_qset_history(qos, C.DDS_HISTORY_KEEP_LAST, queueDepth)
	}
	return qos
}

type outlet struct {
	writer handle
	kind   *C.dds_topic_descriptor_t
	sample unsafe.Pointer // in C's heap, and never freed: a late write must find it
}

func (p *Participant) newOutlet(name, kind string, d Delivery) (o outlet, err error) {
	topic, descriptor, err := p.topic(name, kind)
	if err != nil {
		return o, err
	}
	qos := d.qos(true)
	defer C.dds_delete_qos(qos)
	writer, err := made(C.dds_create_writer(p.entity.c(), topic.c(), qos, nil))
	return outlet{writer, descriptor, C.calloc(1, C.size_t(descriptor.m_size))}, err
}

func (o outlet) write(bytes []byte) bool {
	return C.write_bytes(o.writer.c(), o.kind, o.sample, unsafe.Pointer(&bytes[0]), C.uint32_t(len(bytes))) == 0
}

func (o outlet) readers() int { return max(int(C.count_readers(o.writer.c())), 0) }

func (o outlet) readerData(i int) string {
	text := C.reader_data(o.writer.c(), C.int(i))
	defer C.dds_free(unsafe.Pointer(text))
	return C.GoString(text)
}

type inlet struct{ reader, waitset handle }

func (p *Participant) newInlet(name, kind string, o ReaderOptions) (in inlet, err error) {
	topic, _, err := p.topic(name, kind)
	if err != nil {
		return in, err
	}
	qos := o.Delivery.qos(false)
	defer C.dds_delete_qos(qos)
	if data := []byte(o.UserData); len(data) > 0 {
		C.dds_qset_userdata(qos, unsafe.Pointer(&data[0]), C.size_t(len(data)))
	}
	if in.reader, err = made(C.dds_create_reader(p.entity.c(), topic.c(), qos, nil)); err != nil {
		return in, err
	}
	if in.waitset, err = made(C.dds_create_waitset(p.entity.c())); err != nil {
		return in, err
	}
	_, err = made(C.dds_waitset_attach(in.waitset.c(), C.dds_create_readcondition(in.reader.c(), C.DDS_ANY_STATE), 0))
	return in, err
}

func (in inlet) take(buf []byte, writer *uint64) int {
	return int(C.take_bytes(in.reader.c(), in.waitset.c(), unsafe.Pointer(&buf[0]), C.uint32_t(len(buf)), (*C.dds_instance_handle_t)(writer)))
}

func (in inlet) writerName(writer uint64) string {
	var guid [16]byte
	var process [256]C.char
	C.identify(in.reader.c(), C.dds_instance_handle_t(writer), (*C.uint8_t)(&guid[0]), &process[0], C.size_t(len(process)))
	if process[0] == 0 {
		return fmt.Sprintf("DDS writer %x", guid)
	}
	return fmt.Sprintf("%s, DDS writer %x", C.GoString(&process[0]), guid)
}
