"""Why a plan is as it is, in a planner's words."""
