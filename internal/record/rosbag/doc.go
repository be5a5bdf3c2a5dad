// Package rosbag writes and reads ROS bags of format 2.0.
//
// # Recording
//
// Each real-time thread owns a [Ring], with a [Channel] for each of its topics. [Channel.Put] never
// waits or allocates; where the ring is full, messages are dropped and the bag gets a [Gap] in their
// place. One goroutine empties the rings: a [Recorder] into a file, or a [FlightRecorder] into nothing,
// keeping the last seconds until they are wanted. Code that may block can use a [Writer] directly.
//
// `rosbag check` finds rules missing for any type that the machine does not know, so record standard
// types, and wrap anything else in a [msg.Packed]. It also compares the comments in a type's definition,
// which ours lack: it lists such a type as a migration to the same md5, with "All rules defined".
//
// # Reading
//
// [Open] takes plain, bz2 and lz4 bags, with or without an index, whole or cut off. [Bag.Read] streams
// the messages of some topics in one of three orders, and holds about 32 MiB of them at most, however
// long the bag. Damage is reported as a [FormatError], which has the offset.
//
// # Times
//
// A message's time in the bag is when it was received, which need not be its header's stamp. ROS's tools
// discard a message of time zero, so earlier times than 1 ns are stored as 1 ns. A time that must
// come back exactly belongs inside the message.
package rosbag
