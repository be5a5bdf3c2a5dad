package msg

import "testing"

// Debian lacks these packages. The sums are those in code that ROS's own generators made from them.
func TestSumsOfTypesThatDebianLacks(t *testing.T) {
	action := Define("control_msgs/FollowJointTrajectoryAction", `FollowJointTrajectoryActionGoal action_goal
		FollowJointTrajectoryActionResult action_result; FollowJointTrajectoryActionFeedback action_feedback`,
		followGoalType, followResultType, followFeedbackType)
	for got, want := range map[string]string{
		followGoalType.MD5:        "cff5c1d533bf2f82dd0138d57f4304bb",
		action.MD5:                "bc4f9b743838566551c0390c65f1a248",
		switchService.Request.MD5: "36d99a977432b71d4bf16ce5847949d7",
		listService.MD5:           "1341feb2e63fa791f855565d0da950d8",
	} {
		if got != want {
			t.Errorf("md5 %s, want %s", got, want)
		}
	}
}
