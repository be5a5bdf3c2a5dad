"""Prints how far a plan is from the dynamics and the limits, by the reference model of ../shared/tools.

usage: check_dynamics.py TOOLS ROBOT.urdf LINK JOINT... < PLAN.json
It also prints where LINK ends, and how far the contacts slip, sink, hover, and exceed a friction of 0.7.
"""
import json
import sys

import numpy as np

tools, urdf, link, *joints = sys.argv[1:]
sys.path.insert(0, tools)
import check_plans
import rigid

plan = json.load(sys.stdin)
q, v, tau = (np.array(plan[key]) for key in ("q", "v", "tau"))
feet = plan.get("contacts", [])
force = np.array(plan.get("force", [])).reshape(len(tau), len(feet), 3)
model = rigid.Model(urdf, joints, floating=bool(feet))
errors = check_plans.motion_errors(model, q[0], q, v, tau, list(zip(feet, force.transpose(1, 0, 2))))
links = model.motion(q, v)
if feet:
    loaded = force.any(axis=2)
    height = np.stack([links[foot][1][:, 2] for foot in feet], axis=1)
    velocity = np.stack([links[foot][3] for foot in feet], axis=1)
    # A standing foot is held as in the benchmarks: its vertical velocity is -100/s times its height.
    velocity[..., 2] += 100 * height
    errors["stance"] = check_plans.largest(velocity[1:][loaded])
    errors["hover"] = check_plans.largest(height[:-1][loaded])
    errors["sink"] = check_plans.largest(np.minimum(height, 0))
    errors["friction"] = check_plans.largest(check_plans.DT * np.maximum(abs(force[..., :2]) - 0.7 * force[..., 2:], 0))
print(json.dumps({"errors": errors, "end": links[link][1][-1].tolist()}))
