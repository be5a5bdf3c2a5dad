// Package table reads robot logs from CSV and TSV files as people save them, and writes CSV.
//
// [Open] goes through the whole file once, so all errors come before the first row, and memory does not
// grow with the file. Where a file can be read in two ways, the error names the flag of [Options] that
// settles it. Whatever was inferred or left out is in [Reader.Notes], and what is missing in [Reader.Has].
//
// # The file
//
// It may be UTF-8, UTF-16 or Windows-1252, with any line ending. Cells are separated by commas, semicolons,
// tabs, bars or spaces, and numbers have a decimal point or comma. Titles may come before the header, and a
// row of units after it. Blank rows, comments that start with #, and a last row that is cut off are skipped.
//
// # Columns
//
// Order, case and punctuation do not matter, "joint" may be left out, and a unit may follow, as in
// "time_ms" or "FL_hip [deg]". Other columns, such as q_des_FL_hip, are ignored.
//
//	time           time, t, timestamp; sec with nanosec. Numbers, or dates and times of day as in ISO 8601
//	position       FL_hip_joint, q_FL_hip, FL_hip_pos, /joint_states/FL_hip_joint/position
//	velocity       dq_FL_hip, qd_FL_hip, FL_hip_vel
//	effort         tau_FL_hip, FL_hip_effort, FL_hip_torque
//	orientation    imu_qw, quat_w, orientation.w
//	gyro           gyro_x, imu_wx, angular_velocity.x
//	acceleration   acc_x, imu_ax, linear_acceleration.x
//	foot_force     foot_force_FL, FL_foot_force
//
// Only the time and the positions are needed. Numbered columns, such as q0, need [Options.JointOrder],
// unless the file has columns of names as `rostopic echo -p` writes them.
package table
